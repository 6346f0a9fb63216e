"""Assignment and monotone interpolation: geometry, with no statistics in it."""

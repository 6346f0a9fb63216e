"""Center, spread, skew and shape along a covariate."""

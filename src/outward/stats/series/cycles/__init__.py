"""Finding the cycles of a series, and taking them out."""

"""Figures. Reach them through the `plot` method of a result."""

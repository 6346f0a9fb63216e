"""Distributions, regions, risk and the model file. The public names are in `outward`."""

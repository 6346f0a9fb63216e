"""Grids, standardizing, ranks and scores. The public names are in `outward`."""

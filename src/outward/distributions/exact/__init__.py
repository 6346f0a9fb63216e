"""The distributions of an exact matching: the paper's, and its smoothed form."""

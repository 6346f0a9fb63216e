"""One column along a covariate: a smooth, rising map from its values to z-scores, and back."""

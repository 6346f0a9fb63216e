"""The regularized distribution, with levels from held-out rows."""

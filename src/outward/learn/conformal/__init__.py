"""Prediction regions with a guarantee, around any regressor."""

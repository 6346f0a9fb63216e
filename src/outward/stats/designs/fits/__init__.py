"""Contrasts of a fitted model, with their intervals and p-values."""

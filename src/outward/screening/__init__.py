"""Unusual rows and cells."""

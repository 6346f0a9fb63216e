"""Regions that hold a given share of new rows."""

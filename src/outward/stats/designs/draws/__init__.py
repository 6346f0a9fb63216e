"""The statistics of a term, as observed and under random arrangements."""

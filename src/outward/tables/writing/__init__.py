"""From a table to bytes."""

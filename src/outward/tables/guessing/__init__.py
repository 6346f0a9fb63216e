"""From cells to a table: its header, its end, and what its cells mean."""

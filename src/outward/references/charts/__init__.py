"""What `outward chart` and the report score and draw, and when that takes a reference."""

"""What a column is for, and why: an outcome, a label, a part of the design, or a mark of gaps."""

"""From bytes to cells, with a file for each format."""

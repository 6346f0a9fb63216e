"""From a table of numbers to scores and flags. It knows no name and no word."""

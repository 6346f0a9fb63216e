"""One group's reference as numbers alone: its margins, their joint region, and how it is stored."""

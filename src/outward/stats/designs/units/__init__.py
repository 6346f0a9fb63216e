"""Which rows are independent: subjects, and units that are nested or crossed."""

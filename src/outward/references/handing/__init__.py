"""A reference for those who have no Python: a workbook of limits, and a page that scores a case."""

"""Any frame as one table of numbers, times, categories and text. No other folder reads a dtype.

`_table.typed_table` is the door for whole tables, and `_matrix.as_table` for numbers alone.
pandas loads only when a frame is given.
"""

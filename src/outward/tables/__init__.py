"""Files to frames and back. It knows nothing of ranks, or of the command's library.

`formats` turns bytes into cells, `guessing` turns cells into a table, and `writing` goes back.
"""

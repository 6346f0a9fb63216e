"""Files to frames and back. It knows nothing of ranks, or of the command's library.

Reading has four stages: the container (`_container`), the format (`_reading` and a file for each),
the layout (`_header`, `_layout`, `_footer`), and each column's kind (`_kinds`, `_source`).
"""

"""Colours, which a page can use without loading matplotlib."""

# Okabe and Ito's palette, which stays distinct under colour blindness.
GROUP_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

"""Whether a file marks a row as unfinished, failed or invalid.

`columns` goes by a column's name, `words` by a cell's text, and `reader` weighs the two.
"""

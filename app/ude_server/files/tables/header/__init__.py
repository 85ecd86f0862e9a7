"""Finds the header, and in it the column of each parameter and output.

`matching` does so with `labels`, which are the names that a column may have, and with `columns`,
which keeps track of those that are taken. If some are missing, `guessing` suggests a mapping.
"""

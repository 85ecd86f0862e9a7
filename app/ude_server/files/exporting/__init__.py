"""Writes candidates as tables: all of them in `pages`, or a `sheet` of some to fill in by hand."""

"""A run in a notebook: its progress bar, its table and its plots."""

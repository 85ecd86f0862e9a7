"""Rows a second and memory of an import, beside telling results in batches."""

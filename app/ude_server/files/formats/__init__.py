"""A reader for each file format. Each gives a `Table`: rows of cells below a header."""

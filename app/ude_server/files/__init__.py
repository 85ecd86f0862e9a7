"""Export of a run's candidates, and import of known results. docs/data.md has the formats.

An import goes from `importing` to `formats`, which turns a file into rows of cells, and to
`tables`, which works out what the rows mean.
"""

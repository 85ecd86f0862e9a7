"""An import has two stages, so that a file which is refused adds nothing.

`staging` reads the whole file into batches on disk, with no database. Then `round_trip.add` adds
each batch in a short transaction.
"""

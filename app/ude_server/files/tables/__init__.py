"""What a table's header, rows and cells mean, whichever format it was saved in."""

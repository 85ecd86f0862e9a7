"""Getting a candidate's parameters into a program's arguments and input files."""

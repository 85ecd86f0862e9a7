"""Reading the result from what a program wrote."""

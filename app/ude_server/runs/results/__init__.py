"""How results enter a run and leave it, whoever brings them."""

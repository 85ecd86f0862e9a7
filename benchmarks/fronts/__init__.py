"""Several objectives: how near `auto` and its peers come to the best known trade-off front."""

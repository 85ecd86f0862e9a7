"""`auto` against its peers where evaluations are scarce. RESULTS.md has the tables."""

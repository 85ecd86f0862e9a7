"""What workers do to a run: they ask for candidates, hold leases, and tell results."""

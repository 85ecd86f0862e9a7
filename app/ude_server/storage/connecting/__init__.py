"""Opening a database, bringing its schema up to date, and running transactions on it."""

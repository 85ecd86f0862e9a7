"""Running a user's program for each candidate, as `ude work` does."""

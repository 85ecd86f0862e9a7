"""Reading a run: its status, pages of candidates, and the data behind the dashboard.

Each report is a function of a `ReadRun`, beside the shape of its reply. None changes anything.
"""

"""Changing a run: asks, tells, leases and stop rules.

`transactions.Runs` locks a run in a transaction. Each change is a function of that `LockedRun`.
"""

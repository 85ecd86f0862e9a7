"""The front of a run with several objectives: the feasible results that no other dominates.

One result dominates another if it is no worse in any objective, and better in one. The database
marks the front's members, and each process keeps a copy in memory, so a tell need not read them.
"""

"""What a run is: its parameters, constraints and results, and the limits on their size.

Nothing here knows SQL or HTTP.
"""

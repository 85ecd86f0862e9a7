"""The shapes of requests, which they check. A reply's shape is beside the code that builds it."""

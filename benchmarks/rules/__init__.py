"""Rules among parameters, against the same conditions reported as constraints."""

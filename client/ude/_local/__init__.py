"""A server inside this process: `ude.minimize`, `ude.maximize` and `ude.local`."""

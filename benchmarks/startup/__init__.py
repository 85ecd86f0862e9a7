"""How soon `ude.minimize` is ready, beside Optuna on SQLite."""

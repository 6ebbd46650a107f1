"""Which rules run, which boxes come next, and how they are split."""

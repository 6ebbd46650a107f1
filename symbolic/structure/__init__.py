"""How a formula's variables interact."""

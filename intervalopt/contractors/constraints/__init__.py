"""Rules for problems with constraints."""

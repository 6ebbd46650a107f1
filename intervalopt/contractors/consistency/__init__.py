"""Rules that narrow a box to where the formula can take a wanted value."""

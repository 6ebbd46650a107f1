"""Rules that compare an enclosure of the formula with the upper bound."""

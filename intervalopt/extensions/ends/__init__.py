"""One-sided expansions of a formula at a point or at infinity. Import lazily: they use Arb."""

"""Taylor series of a formula in one variable, on Arb's balls. Import its modules lazily."""

"""Special functions at any precision, built on Arb. Import the modules lazily: they load FLINT."""

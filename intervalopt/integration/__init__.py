"""Proved enclosures of integrals. Import it lazily: it uses Arb."""

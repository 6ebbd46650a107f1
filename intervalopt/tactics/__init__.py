"""Exact reasoning for claims that a search alone cannot settle. Import it lazily."""

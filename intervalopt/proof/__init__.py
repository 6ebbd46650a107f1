"""Certificates: the search for a proof, its file, and the checker that trusts neither."""

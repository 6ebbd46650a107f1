"""Proofs that a box holds exactly one minimiser or root."""

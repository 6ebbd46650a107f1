"""Polynomial inequalities. Proofs rest on `reading`, `facts` and `line`; the rest only searches."""

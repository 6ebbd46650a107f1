"""Interval linear algebra, for many small systems at once."""

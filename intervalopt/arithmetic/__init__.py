"""Interval arithmetic: the only place that rounds."""

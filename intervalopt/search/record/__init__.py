"""The record of a search: its tree and its statistics."""

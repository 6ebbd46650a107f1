"""The branch-and-bound loop."""

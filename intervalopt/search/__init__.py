"""The one branch-and-bound loop, its parts, and its result."""

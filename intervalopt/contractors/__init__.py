"""Rules that discard or shrink boxes. Each is a function of a `Batch`, and obeys one law.

**The law.** A rule keeps every global minimiser in the box. If the infimum over the box is the
global one but is not attained, what the rule keeps has the same infimum. Doing nothing is valid.
"""

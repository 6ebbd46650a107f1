"""Upper bounds on the minimum, from points that are proved feasible."""

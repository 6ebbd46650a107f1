"""One module per solver. Each states its CLOCK and offers `solve(problem, time_limit)`."""

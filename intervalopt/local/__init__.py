"""Local solvers. They work in plain floats and prove nothing."""

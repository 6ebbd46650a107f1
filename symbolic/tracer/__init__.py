"""Python functions, read by calling them on values that record what is done to them."""

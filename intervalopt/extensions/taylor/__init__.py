"""Taylor models of a tape's outputs, and the bounds and narrowings that follow from them."""

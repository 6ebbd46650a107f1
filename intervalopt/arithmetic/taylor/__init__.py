"""Taylor models in floats (Makino and Berz 2003), compiled apart from the interval kernels."""

# What the notice of a compilation calls these kernels.
GROUP = "the kernels for Taylor models"

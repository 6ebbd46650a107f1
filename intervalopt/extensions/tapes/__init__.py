"""From a formula to straight-line interval programs, and the two back ends that run them."""

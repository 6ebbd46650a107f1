"""From a model and its data, in arrays or in a file, to a loss that the search can minimise."""

"""The search on a Dask cluster. A coordinator lends boxes, and workers run the same loop."""

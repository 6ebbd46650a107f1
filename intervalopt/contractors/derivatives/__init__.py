"""Rules that use what the derivatives must satisfy at a minimiser."""

"""Goals on the mpmath `Interval`, which finish a search in floats or take its place."""

"""Results as text, as JSON and as a live line. Every printed bound is rounded outward."""

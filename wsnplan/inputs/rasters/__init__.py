"""Read elevation models and canopy heights."""

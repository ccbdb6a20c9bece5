"""Plane geometry that knows nothing of sensors."""

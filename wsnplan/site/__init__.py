"""From a boundary and obstacles to the ground that takes devices and the ground that must be sensed."""

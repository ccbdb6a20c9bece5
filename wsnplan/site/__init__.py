"""The prepared site: where devices may be mounted, and what must be sensed, given the boundary and the obstacles."""

"""The port through which wsnplan reaches files and projections, and the coordinate frame of a plan."""

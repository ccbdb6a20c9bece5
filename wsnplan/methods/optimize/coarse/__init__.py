"""The coarse search: annealing over a fixed table of poses, with coverage counted in bits."""

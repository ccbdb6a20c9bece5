"""The graph of links, the constraints on it, and the routes by which data reaches a gateway."""

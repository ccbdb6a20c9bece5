"""The discrete form of a problem: candidate poses, demand points, and a solution that chooses among the poses.

A position in the plane is a complex number. Its real part is x, and its imaginary part is y.
"""

"""The discrete form of a problem: candidate poses, demand points, and a solution that chooses among the poses."""

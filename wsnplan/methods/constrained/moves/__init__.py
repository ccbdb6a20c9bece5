"""Changes to the nodes under search. Each leaves every route as the goal wants it."""

"""The continuous form of a problem: nodes slide and turn freely, and exact geometry judges them."""

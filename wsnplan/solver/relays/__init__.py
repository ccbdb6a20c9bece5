"""Relays between given nodes. Nothing is sensed, so the problem is a Steiner network on a table of links."""

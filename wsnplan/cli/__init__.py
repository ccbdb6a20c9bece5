"""The `wsnplan` command."""

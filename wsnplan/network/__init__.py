"""Who hears whom, and how data reaches a sink."""

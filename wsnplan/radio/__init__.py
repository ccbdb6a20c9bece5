"""Which nodes can hear each other: the `LinkModel` interface and its implementations."""

"""What sensors really sense."""

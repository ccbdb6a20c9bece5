"""Lines over hills, and over obstacles of known height."""

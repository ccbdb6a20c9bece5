"""The nodes under search, with what they sense and how they are linked."""

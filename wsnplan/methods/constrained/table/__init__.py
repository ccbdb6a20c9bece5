"""What the search chooses among: places, poses, and what each pose senses."""

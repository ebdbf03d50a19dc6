"""From one closing to another, one group of inputs at a time."""

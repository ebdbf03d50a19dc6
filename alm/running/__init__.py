"""Where work is done, what it may take of the machine, and what is kept of it."""

"""Rolling projects a study along one path, and restates it at a later date as an ordinary study."""

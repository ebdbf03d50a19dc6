"""Roll a study forward, and write it as an ordinary study of the later date."""

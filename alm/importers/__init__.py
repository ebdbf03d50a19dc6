"""Other engines' input folders, turned into studies."""

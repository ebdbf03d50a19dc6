"""Output folders, and the files and tables that go in them."""

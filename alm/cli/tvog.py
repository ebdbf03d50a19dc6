"""alm tvog."""

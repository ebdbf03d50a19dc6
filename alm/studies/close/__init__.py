"""`alm close` runs the analyses of a closing together, and writes them in one folder."""

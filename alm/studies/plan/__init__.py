"""The business plan: accounts, value and solvency at each year end, along paths that the user states."""

"""Where the leakage comes from: `alm leakage`."""

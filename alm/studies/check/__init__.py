"""How a study was understood: `alm check`."""

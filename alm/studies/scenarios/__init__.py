"""A study's scenarios as files: `alm scenarios`."""

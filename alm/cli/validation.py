"""alm scenarios and alm validate."""

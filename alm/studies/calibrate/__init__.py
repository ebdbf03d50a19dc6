"""The fit of the models to their quotes: `alm calibrate`."""

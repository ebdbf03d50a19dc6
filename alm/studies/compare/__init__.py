"""One fund under several rate models: `alm compare`."""

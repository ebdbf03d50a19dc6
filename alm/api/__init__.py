"""The commands, as Python functions. `alm` itself exports them."""

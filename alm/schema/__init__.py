"""This package describes and checks the sections of study.toml. A key's docstring is its entry in the manual."""

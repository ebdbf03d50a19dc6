"""Where a study's scenarios come from: the generator, or a table made elsewhere."""

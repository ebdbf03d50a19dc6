"""An importer turns another engine's input folder into a study."""

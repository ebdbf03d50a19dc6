"""SimBEL's input folder, turned into a study."""

from alm.importers.simbel.conversion import convert

__all__ = ["convert"]

"""This importer turns SimBEL's input folder into a study."""

from alm.importers.simbel.conversion import convert

__all__ = ["convert"]

"""This package describes a document, and writes it as a page or as a workbook."""

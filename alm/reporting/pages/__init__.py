"""Documents for people: one description, written as an offline HTML page or as a workbook."""

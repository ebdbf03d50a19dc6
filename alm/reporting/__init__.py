"""This package writes what every analysis gives: output folders, pages, workbooks and summaries."""

"""The closing's report, workbook and stored results: `alm run`."""

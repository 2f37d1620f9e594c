"""Sentences and text tables, which the terminal, the pages and the workbook share."""

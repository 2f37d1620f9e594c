"""Finds the tables of a workbook or a folder, and reads them as one network."""

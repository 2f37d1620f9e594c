"""The cells of CSV files and workbooks, before they have a meaning."""

"""Writes small workbooks as a user would, with merged, hidden and struck cells."""

import re
import zipfile

import openpyxl
from openpyxl.styles import Font


def write_workbook(path, sheets, merge=(), hide=(), strike=()):
    """Ranges are written as `Links!A2:A3`. One may hide `Links`, `Links!3` or `Links!C`."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for name, _, cells in (reference.partition("!") for reference in merge):
        book[name].merge_cells(cells)
    for name, _, cells in (reference.partition("!") for reference in strike):
        for cell in book[name][cells][0]:
            cell.font = Font(strike=True)
    for name, _, part in (reference.partition("!") for reference in hide):
        if part.isdigit():
            book[name].row_dimensions[int(part)].hidden = True
        elif part:
            book[name].column_dimensions[part].hidden = True
        else:
            book[name].sheet_state = "hidden"
    book.save(path)
    return path


def rewrite_parts(path, pattern, replacement):
    """Changes the XML, to give what other programs than openpyxl write."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(re.search(pattern, text) for text in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, text))

"""Writes small networks as the CSV tables that a user would."""

import robnd

INLINE = robnd.Settings(runtime="inline", ants=2, iterations=3, time_limit=None)


def write_tables(folder, **tables):
    """Each table is one string, with its rows parted by white space."""
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        lines = rows.split() if isinstance(rows, str) else rows
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder

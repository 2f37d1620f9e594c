"""What goes to the cluster, as one file: of a folder, Ray leaves out what an ignore file names."""

import tarfile
from pathlib import Path

_NAME = "sent.tar.gz"


def pack(files: Path, upload: Path) -> None:
    with tarfile.open(upload / _NAME, "w:gz", compresslevel=3) as archive:
        archive.add(files, ".")


def unpack(upload: Path, files: Path) -> None:
    with tarfile.open(upload / _NAME) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(files)

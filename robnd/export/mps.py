"""Writes the model of a stored run for other solvers."""

import errno
import shutil
import tempfile
from pathlib import Path

from robnd.mip import highs
from robnd.mip.compact_model import compact_model
from robnd.store.locations import Location
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_run import StoredRun
from robnd.store.whole_files import replacing


def write_mps(result: StoredRun, path: Location) -> None:
    program, _ = compact_model(stored_instance(result), keeps_fixed=True)
    with replacing(path) as (draft,), tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model.mps")  # HiGHS takes the format from the ending
        highs.write_mps(program, model)
        if not model.read_bytes().rstrip().endswith(b"ENDATA"):  # HiGHS ignores a full disk
            raise OSError(errno.ENOSPC, f"no space left in {tempfile.gettempdir()}")
        shutil.copyfile(model, draft)

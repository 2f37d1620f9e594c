import errno
import subprocess
import sys

import pytest

from robnd import InputError
from robnd.store.folder import claimed

KILLED = """
import fcntl, os, pathlib, sys
def flock(*_): raise OSError(int(sys.argv[2]), "no locks")
fcntl.flock = flock
from robnd.store.folder import claimed
with claimed(pathlib.Path(sys.argv[1])): os._exit(9)
"""


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_disk_without_locks_keeps_out_a_second_run_but_forgets_a_killed_one(
    code, tmp_path, monkeypatch
):
    def flock(*_):
        raise OSError(code, "no locks")

    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(code)]).returncode == 9
    monkeypatch.setattr("fcntl.flock", flock)
    with claimed(tmp_path), pytest.raises(InputError, match="Another run"), claimed(tmp_path):
        pass
    assert not list(tmp_path.iterdir())

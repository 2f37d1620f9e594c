"""How long `robnd check` takes on germany50's backbone, and with ten times its demands."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from experiments import backbones, study
from experiments.whole_problem import MODEL
from robnd.commands.terminal import run_command

_REPEATS = 3


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        backbones.write_backbones(folder := Path(scratch), ["germany50"])
        head, demands = (folder / "germany50.txt").read_text(encoding="utf-8").split("DEMANDS (")
        listed = re.findall(r"(\S+) (\(.*\)) 1 (\S+)", demands)
        lines = []
        for parts in 1, 10:
            split = [  # into parts of different sizes, which add up to the whole
                f"{name}_{n} {ends} 1 {float(volume) * (2 * n + 1) / parts**2} UNLIMITED"
                for name, ends, volume in listed
                for n in range(parts)
            ]
            file = folder / f"{parts}.txt"
            file.write_text("\n".join([f"{head}DEMANDS (", *split, ")\n"]), encoding="utf-8")
            page = "--out", str(folder / "check.html")
            lines.append([f"{len(split):,}", *(_seconds(file, *more) for more in ((), page))])
        return study.publish(folder, ["Demands", "The command", "With the page"], lines)


def _seconds(file: Path, *more: str) -> str:
    """The first call may compile, and does not count."""
    keys = [f"{key}={value}" for key, value in MODEL.items()]
    words = [sys.executable, "-m", "robnd", "check", "instance=file", f"instance.path={file}"]
    taken = []
    for _ in range(1 + _REPEATS):
        began = time.monotonic()
        done = subprocess.run([*words, *keys, *more], capture_output=True, text=True, check=False)
        if "could take" not in done.stdout:
            sys.exit(done.stderr)
        taken.append(time.monotonic() - began)
    return f"{median(taken[1:]):.1f} s"


if __name__ == "__main__":
    run_command(main)

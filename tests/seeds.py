"""The seeds of the tests against enumeration."""

import os


def seeds(count):
    """ROBND_SEEDS=2000 takes that many instead, and ROBND_SEEDS=1:2000:2 that range."""
    return range(*map(int, os.environ.get("ROBND_SEEDS", str(count)).split(":")))

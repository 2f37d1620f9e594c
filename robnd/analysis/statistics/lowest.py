"""Which of some rival figures are the best."""

import math
from collections.abc import Mapping
from typing import TypeVar

_Key = TypeVar("_Key")


def lowest(values: Mapping[_Key, float]) -> list[_Key]:
    """The keys that have the lowest. None if there is no rival, or no finite value."""
    least = min(values.values()) if len(values) > 1 else math.inf
    return [key for key, value in values.items() if least < math.inf and math.isclose(value, least)]

"""What a schedule of mod-RINS knows of the run when a core is free for a call."""

from typing import NamedTuple

from robnd.bounds.on_modules.stages_model import StageCuts
from robnd.problem.plan import Plan
from robnd.search.colony.colony import ColonyState
from robnd.search.colony.messages import Lines


class RinsInput(NamedTuple):
    best: Plan
    colony: ColonyState
    lines: Lines  # as they are now, which may be newer than the colony's
    bounds_cuts: StageCuts | None  # what the bound's jobs have left for the busiest stage
    ant_seconds: float  # that an ant has lately taken
    horizon: float  # the seconds of the whole run
    left: float
    share_of_run_done: float

"""How to search. What to plan for is in `robnd.problem.scenario`."""

import math
from numbers import Integral, Real
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from robnd.part_names import DEFAULT, PartOrName, is_own, name_of, spelled_out
from robnd.retired import successor_of
from robnd.schema import Schema
from robnd.tuning import OPERATOR_SHARES, Tuning

SolverName = Literal["auto", "gurobi", "highs"]
# What a search is given, and not how it works:
NOT_TUNED = "seed", "time_limit", "iterations", "runtime", "label"
SINGLE_PARTS = "ant", "colony", "neighbourhood"  # each is a key, and a kind of part
_ALGORITHMS = "hybrid", "paper", "mip", "cheapest_path"


class AlgorithmSettings(Schema):
    name: PartOrName = "hybrid"
    alpha: float = Field(default=0.5, ge=0, le=1)  # α: the trail's weight against attractiveness
    psi: int | None = Field(default=None, ge=1)  # ψ: the width of the moving average
    cooperate: bool = True  # if not, each of the hybrid's ants searches on its own

    @field_validator("name", mode="before")
    @classmethod
    def _known_algorithm(cls, name: Any) -> PartOrName:
        return spelled_out(_part(name), "algorithm", _ALGORITHMS)

    @field_serializer("name")
    def _by_name(self, part: PartOrName) -> str:
        return name_of(part)


class RinsSettings(Schema):
    enabled: bool = True
    epsilon: float = Field(default=0.1, ge=0, le=1)  # ε: how near the relaxation a fixed move is
    time_limit: float | None = Field(default=None, gt=0)


class BoundingSettings(Schema):
    enabled: bool = True


class Runtime(Schema):
    name: Literal["local", "inline", "cluster"] = "local"
    workers: int | None = Field(default=None, ge=1)
    address: str | None = None
    solver_resource: str | None = None  # the Ray resource of the nodes that may run a solver

    @model_validator(mode="after")
    def _has_a_cluster(self) -> Self:
        if self.name != "cluster" and (self.address or self.solver_resource):
            raise ValueError("address and solver_resource need runtime=cluster")
        return self


class Params(Schema):
    """The keyword arguments of the user's own parts. One that is null is left out."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _single_values(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {name: _param(name, value) for name, value in given.items() if value is not None}


class Settings(Schema):
    """The command line's search keys. A group may be given by name: `runtime="inline"`."""

    algorithm: AlgorithmSettings = AlgorithmSettings()
    ant: PartOrName | None = None
    operators: tuple[PartOrName, ...] | None = None
    colony: PartOrName | None = None
    neighbourhood: PartOrName | None = None
    params: Params = Params()
    label: str | None = Field(default=None, min_length=1)  # the variant's name in tables
    ants: int = Field(default=16, ge=1, le=1_000_000)
    rins: RinsSettings = RinsSettings()
    bounding: BoundingSettings = BoundingSettings()
    solver: SolverName = "auto"
    time_limit: float | None = Field(default=60, gt=0)
    iterations: int | None = Field(default=None, ge=1)
    target_gap: float = Field(default=0, ge=0, lt=1)
    patience: float | None = Field(default=None, gt=0)
    seed: int = Field(default=0, ge=0, lt=2**63)
    runtime: Runtime = Runtime()
    tuning: Tuning = Tuning()

    @field_validator(*SINGLE_PARTS, mode="before")
    @classmethod
    def _known_part(cls, part: Any, info: ValidationInfo) -> PartOrName | None:
        if part in (None, DEFAULT):
            return None
        return spelled_out(_part(part), str(info.field_name), [DEFAULT])

    @field_validator("operators", mode="before")
    @classmethod
    def _known_operators(cls, given: Any) -> tuple[PartOrName, ...] | None:
        listed = list(given) if isinstance(given, list | tuple) else [given or DEFAULT]
        listed = list(map(successor_of, listed))
        known = DEFAULT, *OPERATOR_SHARES
        found = tuple(spelled_out(_part(operator), "operator", known) for operator in listed)
        return None if found == (DEFAULT,) else found

    @field_serializer(*SINGLE_PARTS, "operators")
    def _by_name(self, value: Any) -> Any:
        return list(map(name_of, value)) if isinstance(value, tuple) else value and name_of(value)

    @field_serializer("tuning")
    def _changed_constants(self, tuning: Tuning) -> dict[str, Any]:
        return tuning.model_dump(mode="json", exclude_defaults=True)

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.time_limit is None and self.iterations is None:
            raise ValueError("time_limit=null needs iterations=N, or the run would never end")
        return self


def own_parts(settings: Settings) -> list[tuple[str, PartOrName]]:
    """The kind of each part that is the user's own, and the part."""
    listed = [("algorithm", settings.algorithm.name)]
    listed += [(kind, getattr(settings, kind)) for kind in SINGLE_PARTS]
    listed += [("operator", operator) for operator in settings.operators or ()]
    return [(kind, part) for kind, part in listed if part and is_own(part)]


def with_names_alone(settings: Settings) -> Settings:
    """These can go to any worker, as they hold none of the user's objects."""
    return Settings(**settings.model_dump())


def _part(value: Any) -> PartOrName:
    if not (isinstance(value, str) or callable(value)):
        raise ValueError("it should be a name, or in Python a function")
    return value


def _param(name: str, value: Any) -> bool | int | float | str:
    if isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise ValueError(f"{name} should be one finite number, word or flag")


def rins_seconds(settings: Settings) -> float:
    """The time limit of one mod-RINS call."""
    return settings.rins.time_limit or (settings.time_limit / 3 if settings.time_limit else 20)

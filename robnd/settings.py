"""How to search. What to plan for is in `robnd.problem.scenario`."""

from typing import Any, Literal, Self

from pydantic import Field, field_serializer, model_validator

from robnd.schema import Schema
from robnd.tuning import Tuning

SolverName = Literal["auto", "gurobi", "highs"]


class AlgorithmSettings(Schema):
    name: Literal["hybrid", "paper", "mip", "cheapest_path"] = "hybrid"
    alpha: float = Field(default=0.5, ge=0, le=1)  # α: the trail's weight against attractiveness
    psi: int | None = Field(default=None, ge=1)  # ψ: the width of the moving average
    cooperate: bool = True  # if not, each of the hybrid's ants searches on its own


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


class Settings(Schema):
    """The command line's search keys. A group may be given by name: `runtime="inline"`."""

    algorithm: AlgorithmSettings = AlgorithmSettings()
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

    @field_serializer("tuning")
    def _changed_constants(self, tuning: Tuning) -> dict[str, Any]:
        return tuning.model_dump(mode="json", exclude_defaults=True)

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.time_limit is None and self.iterations is None:
            raise ValueError("time_limit=null needs iterations=N, or the run would never end")
        return self


def rins_seconds(settings: Settings) -> float:
    """The time limit of one mod-RINS call."""
    return settings.rins.time_limit or (settings.time_limit / 3 if settings.time_limit else 20)

"""The whole command line as one checked object."""

from typing import Any

from pydantic import Field

from robnd.credentials import is_uri
from robnd.formats.source import Source
from robnd.problem.scenario import Scenario
from robnd.settings import Settings


class Config(Settings, Scenario):
    instance: Source = Source()
    plan: str | None = None
    resume: str | None = None
    storage: str | None = Field(default=None, exclude=True)  # a place, and not stored

    @property
    def scenario(self) -> Scenario:
        values = self._only(Scenario)
        return Scenario(**{key: values[key] for key in values.keys() - self.left_open})

    @property
    def settings(self) -> Settings:
        return Settings(**self._only(Settings))

    @property
    def input_paths(self) -> list[str]:
        runs = (place for place in (self.resume, self.plan) if place and not is_uri(place))
        return [*self.instance_paths, *runs]

    @property
    def instance_paths(self) -> list[str]:
        paths = self.instance.path, self.uncertainty.table, self.uncertainty.traffic
        return [path for path in (*paths, self.risk_groups, self.instance.mapping_file) if path]

    def _only(self, part: type[Scenario | Settings]) -> dict[str, Any]:
        return {key: getattr(self, key) for key in part.model_fields}

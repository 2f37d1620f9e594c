"""The whole command line as one checked object."""

from typing import Any

from robnd.formats.source import Source
from robnd.problem.scenario import Scenario
from robnd.settings import Settings


class Config(Settings, Scenario):
    instance: Source = Source()
    resume: str | None = None

    @property
    def scenario(self) -> Scenario:
        values = self._only(Scenario)
        if not self.has_periods:
            del values["periods"]
        return Scenario(**values)

    @property
    def settings(self) -> Settings:
        return Settings(**self._only(Settings))

    @property
    def input_paths(self) -> list[str]:
        paths = self.instance.path, self.resume, self.uncertainty.table, self.uncertainty.traffic
        return [path for path in (*paths, self.risk_groups) if path]

    def _only(self, part: type[Scenario | Settings]) -> dict[str, Any]:
        return {key: getattr(self, key) for key in part.model_fields}

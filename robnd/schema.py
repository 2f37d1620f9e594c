"""The base of every group of settings: frozen, closed to unknown keys, and plain in its errors."""

from typing import TYPE_CHECKING, Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from robnd.errors import InputError, suggestion


class Schema(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    if not TYPE_CHECKING:  # type checkers know each group's own keywords

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise InputError(_explain(type(self), error)) from None

        # Inner groups are validated without this method, so an error can name its whole key.
        __init__.__pydantic_base_init__ = True

    @field_validator("*", mode="before")
    @classmethod
    def _read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Let a group be given by its name alone, and keep `true` from passing for 1."""
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and kind is not bool:
            raise ValueError("it should not be true or false")
        if (isinstance(value, str) or callable(value)) and "name" in getattr(
            kind, "model_fields", {}
        ):
            return {"name": value}
        return value


def dotted_keys(group: type[Schema]) -> list[str]:
    """Every key of a group and of the groups inside it."""
    found = []
    for name, field in group.model_fields.items():
        found.append(name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Schema):
                found += [f"{name}.{key}" for key in dotted_keys(kind)]
    return found


def _explain(group: type[Schema], error: ValidationError) -> str:
    fault = error.errors()[0]
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden" and key in dotted_keys(group):
        outer, _, inner = key.partition(".")
        return f'"{key}" is for the command line: elsewhere, nest it as {outer}: {{{inner}: …}}.'
    if fault["type"] == "extra_forbidden":
        return f'"{key}" is not a setting.{suggestion(key, dotted_keys(group))}'
    if fault["type"] == "missing":
        return f"{key} is missing: give it a value."
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] == "float_parsing" and str(fault["input"]).endswith("%"):
        reason = "write a factor, such as 0.8 for 80% of a whole, or 1.2 for a rise of 20%"
    reason += "." * (not reason.endswith("?"))
    if isinstance(fault["input"], dict):
        return f"{key}: {reason}" if key else reason
    return f"{key}={fault['input']} is not allowed: {reason}"

"""What every section of a scenario shares."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints, model_validator

from cofab.errors import did_you_mean

Key = tuple[str | int, ...]


class BadKeyError(ValueError):
    """Raised by a section's validator to blame a key below it, such as ("steps", 3, "time")."""

    def __init__(self, key: Key, cause: str) -> None:
        super().__init__(cause)
        self.key = key


class Section(BaseModel):
    """A TOML table. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= cls.model_fields.keys():
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known and not cls.model_config.get("populate_by_name"):
                    hint = did_you_mean(str(key), known) or f" The keys here: {', '.join(known)}."
                    raise BadKeyError((str(key),), f"no such key.{hint}")
        return data


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[
    str, StringConstraints(min_length=1, max_length=200), BeforeValidator(_number_as_text)
]
Word = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
"""Annotates a Literal whose letter case does not matter."""

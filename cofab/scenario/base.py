"""What every section of a scenario shares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A TOML table. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class BadKeyError(ValueError):
    """Raised by a section's validator to blame a key below it, such as ("steps", 3, "time")."""

    def __init__(self, key: tuple[str | int, ...], cause: str) -> None:
        super().__init__(cause)
        self.key = key

"""The base class and field types of every setting that a scenario can hold."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """Frozen, finite and closed to unknown keys. Each field's description gives its unit."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _anchored(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    return Path(folder, path.expanduser()).resolve()


_NUMERIC = BeforeValidator(_not_boolean)

Number = Annotated[float, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0), _NUMERIC]
Fraction = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Count = Annotated[int, Field(ge=0), _NUMERIC]
Vector = tuple[Number, Number, Number]

# For names from a fixed list, as in `Annotated[Literal["os1-128"], AnyCase]`.
AnyCase = BeforeValidator(_folded)

# A user's file. It is made absolute against `folder` in the validation context.
InputPath = Annotated[Path, AfterValidator(_anchored)]

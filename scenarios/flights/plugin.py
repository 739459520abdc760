"""The name of a user's function. Validating it runs none of their code."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from scenarios.flights.step import Step
from scenes.base.settings import InputPath, Settings

# Scenarios are copied through their text form, so callables from Python are kept by that form.
_HANDED_OVER: dict[str, Callable[..., Any]] = {}


class Plugin(Settings):
    """`file.py:name`."""

    file: InputPath = Field(description="A Python file")
    name: str = Field(description="A function or class in it")

    def __str__(self) -> str:
        return f"{self.file}:{self.name}"

    @property
    def handed_over(self) -> Callable[..., Any] | None:
        """The callable itself, if it was given in Python and not by name."""
        return _HANDED_OVER.get(str(self))


def parse_plugin(value: Any, info: ValidationInfo) -> Plugin:
    if callable(value):
        return _hand_over(value)
    file, _, name = str(value).strip().rpartition(":")
    if not (file.lower().endswith(".py") and name.isidentifier()):
        raise ValueError(f"expected file.py:name, not {value!r}")
    return Plugin.model_validate({"file": file, "name": name}, context=info.context)


def _hand_over(function: Callable[..., Any]) -> Plugin:
    named = function if hasattr(function, "__name__") else type(function)
    file = Path(getattr(inspect.getmodule(named), "__file__", None) or "unsaved").with_suffix(".py")
    name = named.__name__.strip("<>")
    plugin = Plugin(file=file, name=name)
    while _HANDED_OVER.setdefault(str(plugin), function) is not function:
        plugin = Plugin(file=file, name=f"{name}_{len(_HANDED_OVER)}")
    return plugin


AS_TEXT = PlainSerializer(str, return_type=str)
PLUGIN_SCHEMA = {"type": "string", "pattern": r"\.py:\w+$"}

Function = Annotated[
    Plugin,
    PlainValidator(parse_plugin),
    AS_TEXT,
    WithJsonSchema(PLUGIN_SCHEMA),
]


class Python(Step):
    """Fly where the user's function says. This runs their code."""

    type: Literal["python"] = "python"
    function: Function = Field(
        description="file.py:name of a function from the step's time, s, to a position, m"
    )

"""A scenario's values as they are typed, stored and typed again."""

import json
import os
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from scenarios.files.document import parse
from scenarios.files.layers import parse_value
from scenes.base.errors import InputError


def parse_list(text: str, key: str) -> list[Any]:
    """The YAML values of "A,B,C". Commas inside brackets, braces and quotes part nothing."""
    values = parse(f"[{text}]", f"the values of {key}").data
    if not isinstance(values, list):
        raise InputError(f"{key}: expected values with commas between them, not {text!r}")
    return values


def plain(value: Any, where: str) -> Any:
    """A copy made of what JSON holds, so that it can be stored, sent, and given to --set."""

    def simpler(item: Any) -> Any:
        if isinstance(item, BaseModel):
            return item.model_dump(mode="json")
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        if isinstance(item, Mapping):
            return dict(item)
        if hasattr(item, "tolist"):
            return item.tolist()
        raise InputError(f"{where}: {unsendable(item)}")

    return json.loads(json.dumps(value, default=simpler))


def unsendable(item: Any) -> str:
    if not callable(item):
        return f"a {type(item).__name__} is no value of a scenario"
    return (
        "a sweep takes a function as file.py:name, not as an object, so that every worker "
        "and every command that repeats a trial can find it"
    )


def as_text(value: Any) -> str:
    """For a table."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def as_assignment(key: str, value: Any) -> str:
    """The "KEY=VALUE" that --set reads back as exactly this value."""
    try:
        if (text := as_text(value).strip()) and parse_value(text, key) == value:
            return f"{key}={text}"
    except InputError:
        pass  # Text that is not YAML needs its quotes.
    return f"{key}={json.dumps(value, ensure_ascii=False)}"

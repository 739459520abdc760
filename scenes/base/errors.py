"""The one error that blames the input rather than the program."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra ({error}). "
            f'In a checkout of uav-lidar-twin, run: pip install ".[{extra}]"'
        ) from error

"""The one error that blames the input rather than the program."""

import importlib
import importlib.util
import os
import shlex
import sys
from types import ModuleType


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause."""


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra ({error}). Add it with: {_install_command(extra)}"
        ) from error


def _install_command(extra: str) -> str:
    """It names this interpreter, where the installed copy, from any source, lists its extras."""
    python = shlex.quote(sys.executable) if os.name == "posix" else f'"{sys.executable}"'
    if importlib.util.find_spec("pip"):
        return f'{python} -m pip install "uav-lidar-twin[{extra}]"'
    return f'uv pip install --python {python} "uav-lidar-twin[{extra}]"'

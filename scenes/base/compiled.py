"""The decorator for hot loops, and the notice that their first compilation prints."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from scenes.base.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger("twin")


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if possible."""
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    try:
        compiled.enable_caching()
    except RuntimeError:  # a read-only install and no home folder
        if folder := cache_folder():
            numba.config.CACHE_DIR = str(folder / "kernels")  # type: ignore[attr-defined]
            compiled.enable_caching()
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A small helper of kernels, compiled into each caller. It cannot make or return arrays."""
    # Without the runtime, passing an array costs no atomic reference count.
    options: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": False}
    return cast(Function, numba.njit(function, **options))


class _CompileNotice(event.Listener):
    def __init__(self) -> None:
        self._depth = 0

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if self._depth == 0 and module.startswith(_PACKAGES):
            log.info("Compiling %s (first run only)", module)
        self._depth += 1

    def on_end(self, event: Any) -> None:
        self._depth -= 1


_PACKAGES = ("scenes.", "sensors.", "detector.", "tracker.", "scenarios.", "twin.")
event.register("numba:compile", _CompileNotice())

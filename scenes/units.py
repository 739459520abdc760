"""Units of length and up axes, as a file or its user names them."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from scenes.base.settings import AnyCase

METRES_PER_UNIT = {
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "km": 1000.0,
    "in": 0.0254,
    "ft": 0.3048,
    "us-ft": 1200 / 3937,
}

# Rotations that bring each axis to +Z; none of them mirrors the scan.
TO_Z_UP = {
    "z": np.eye(3),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "x": np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]]),
    "-z": np.array([[1.0, 0, 0], [0, -1, 0], [0, 0, -1]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "-x": np.array([[0.0, 1, 0], [0, 0, -1], [-1, 0, 0]]),
}

_SPELLED_OUT = {"inch": "in", "inches": "in", "foot": "ft", "feet": "ft"} | {
    prefix + word: symbol + "m"
    for prefix, symbol in (("", ""), ("centi", "c"), ("milli", "m"), ("kilo", "k"))
    for word in ("metre", "metres", "meter", "meters")
}


def unit_symbol(value: Any) -> Any:
    """The symbol of a unit that is spelled out; anything else as it is."""
    return _SPELLED_OUT.get(value, value) if isinstance(value, str) else value


Unit = Annotated[
    Literal["m", "cm", "mm", "km", "in", "ft", "us-ft"], BeforeValidator(unit_symbol), AnyCase
]
Axis = Annotated[Literal["z", "y", "x", "-z", "-y", "-x"], AnyCase]


def unit_name(metres: float) -> str:
    """The symbol of the unit that is this long, or else its length."""
    for symbol, length in METRES_PER_UNIT.items():
        if abs(metres / length - 1) < 1e-7:
            return symbol
    return f"{metres:g} m"

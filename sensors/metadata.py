"""The JSON that an Ouster unit writes about itself, as one flat mapping."""

import json
import re
from typing import Any

import numpy as np

from scenes.base.errors import InputError

_SECTIONS = (
    "beam_intrinsics",
    "lidar_intrinsics",
    "lidar_data_format",
    "data_format",
    "config_params",
    "sensor_info",
)

Fields = dict[str, Any]


def fields_of(text: str) -> Fields:
    """The keys of flat or nested metadata, without their sections."""
    try:
        document = json.loads(text, object_pairs_hook=_without_conflicts)
    except json.JSONDecodeError as error:
        cause = "is cut short" if _ends_early(error) else f"is not valid ({error.msg})"
        raise InputError(f"the JSON {cause} at line {error.lineno}") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"the JSON is not valid ({error})") from error
    if not isinstance(document, dict):
        raise InputError("not Ouster metadata: the JSON is not an object")
    fields = dict(document)
    for section in _SECTIONS:
        if isinstance(document.get(section), dict):
            fields |= document[section]
    return fields


def numbers(fields: Fields, key: str, count: int | None = None) -> np.ndarray:
    if key not in fields:
        raise InputError(f"{key} is missing; is this the unit's whole metadata file?")
    values = fields[key] if isinstance(fields[key], list) else [fields[key]]
    if not all(type(value) in (int, float) and abs(value) < 1e9 for value in values):
        raise InputError(f"{key} must hold finite numbers only")
    if count is not None and len(values) != count:
        raise InputError(f"{key} has {len(values)} values, but needs {count}")
    return np.array(values, float)


def integers(fields: Fields, key: str, count: int) -> np.ndarray:
    values = numbers(fields, key, count)
    if (values % 1).any():
        raise InputError(f"{key} must hold whole numbers only")
    return values.astype(int)


def rigid_transform(fields: Fields, key: str, default: np.ndarray) -> np.ndarray:
    """A 4 × 4 matrix, with its translation turned from mm to m."""
    if key not in fields:
        return default
    matrix = numbers(fields, key, 16).reshape(4, 4)
    rotation = matrix[:3, :3]
    rigid = np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4) and np.linalg.det(rotation) > 0
    if not rigid or not np.array_equal(matrix[3], [0, 0, 0, 1]):
        raise InputError(f"{key} is {'not a rigid transform' if matrix.any() else 'all zeros'}")
    matrix[:3, 3] /= 1000
    return matrix


def _ends_early(error: json.JSONDecodeError) -> bool:
    last_word = re.fullmatch(r"[\w.+-]*", error.doc[error.pos :].strip())
    return error.msg.startswith("Unterminated") or (bool(last_word) and error.msg != "Extra data")


def _without_conflicts(pairs: list[tuple[str, Any]]) -> Fields:
    fields: Fields = {}
    for key, value in pairs:
        if key in fields and fields[key] != value:
            raise ValueError(f"{key} is given twice")
        fields[key] = value
    return fields

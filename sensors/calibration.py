"""Read an Ouster unit's metadata JSON, flat or nested, from firmware 1.12 on."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from scenes.base.errors import InputError
from scenes.base.text import read_text
from sensors.datasheet import LIDARS, Datasheet
from sensors.lidar import LIDAR_TO_SENSOR, Lidar, builtin_lidar, spinning_lidar
from sensors.settings import LidarSettings

_SIZE_LIMIT = 10_000_000
_SECTIONS = (
    "beam_intrinsics",
    "lidar_intrinsics",
    "lidar_data_format",
    "data_format",
    "config_params",
    "sensor_info",
)
_MODES = ("512x10", "512x20", "1024x10", "1024x20", "2048x10")
# First-generation units do not state their beam origin.
_FIRST_GENERATION_OFFSET_MM = 12.163
_FIRST_GENERATION_SHIFTS = np.array([9, 6, 3, 0])

Fields = dict[str, Any]


def load_lidar(source: str | Path) -> Lidar:
    """A built-in model by name, such as "os1-128", or a unit from its metadata JSON."""
    if str(source).lower() in LIDARS:
        return builtin_lidar(str(source).lower())
    if not Path(source).suffix and not Path(source).exists():
        raise InputError(f"{source}: not a built-in LiDAR ({', '.join(LIDARS)}) or a file")
    return _read(Path(source), None)


def lidar_from(settings: LidarSettings) -> Lidar:
    if settings.calibration is None:
        lidar = builtin_lidar(settings.model or "os1-128")
    else:
        lidar = _read(settings.calibration, settings.model)
    return lidar.idealised() if settings.ideal else lidar


def parse_metadata(text: str, model: str | None = None) -> Lidar:
    """A unit from the text of its metadata, with the datasheet of `model` if that is given."""
    fields = _flattened(text)
    columns, rate = _mode(fields)
    altitudes, azimuths = _beam_angles(fields)
    return spinning_lidar(
        LIDARS[model] if model else _datasheet(fields),
        altitudes,
        azimuths,
        columns=columns,
        rate=rate,
        beam_origin=_beam_origin(fields),
        lidar_to_sensor=_transform(fields, "lidar_to_sensor_transform", LIDAR_TO_SENSOR),
        pixel_shifts=_pixel_shifts(fields, len(altitudes), columns),
        window=_window(fields, columns),
    )


def _read(path: Path, model: str | None) -> Lidar:
    text = read_text(path, _SIZE_LIMIT)
    try:
        return parse_metadata(text, model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _flattened(text: str) -> Fields:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) - 1 or error.msg.startswith("Unterminated")
        cause = "is cut short" if cut else f"is not valid ({error.msg})"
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


def _numbers(fields: Fields, key: str, count: int | None = None) -> np.ndarray:
    if key not in fields:
        raise InputError(f"{key} is missing; is this the unit's whole metadata file?")
    values = fields[key] if isinstance(fields[key], list) else [fields[key]]
    if not all(type(value) in (int, float) and abs(value) < 1e9 for value in values):
        raise InputError(f"{key} must hold finite numbers only")
    if count is not None and len(values) != count:
        raise InputError(f"{key} has {len(values)} values, but needs {count}")
    return np.array(values, float)


def _mode(fields: Fields) -> tuple[int, int]:
    mode = str(fields.get("lidar_mode", "missing")).strip().lower()
    if mode not in _MODES:
        raise InputError(f"lidar_mode is {mode}, but must be one of {', '.join(_MODES)}")
    columns, rate = map(int, mode.split("x"))
    if (stated := fields.get("columns_per_frame", columns)) != columns:
        raise InputError(f"columns_per_frame is {stated!r}, but lidar_mode is {mode}")
    return columns, rate


def _beam_angles(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    altitudes = _numbers(fields, "beam_altitude_angles")
    beams = len(altitudes)
    if beams not in (16, 32, 64, 128):
        raise InputError(f"beam_altitude_angles has {beams} values, not 16, 32, 64 or 128")
    if (stated := fields.get("pixels_per_column", beams)) != beams:
        raise InputError(f"beam_altitude_angles has {beams} values for {stated!r} beams")
    azimuths = _numbers(fields, "beam_azimuth_angles", beams)
    if not altitudes.any():
        raise InputError("beam_altitude_angles is all zeros; save the metadata of a running unit")
    if (np.diff(altitudes) >= 0).any() or np.abs(altitudes).max() > 90:
        raise InputError("beam_altitude_angles must fall from the top beam down, within ±90°")
    return altitudes, azimuths


def _datasheet(fields: Fields) -> Datasheet:
    line = fields.get("prod_line", "missing")
    family = re.match(r"os-?(\d)", str(line).strip().lower())
    if family and (model := f"os{family[1]}-128") in LIDARS:
        return LIDARS[model]
    raise InputError(
        f"prod_line is {line}, for which there is no datasheet; "
        f"set lidar.model to the nearest of {', '.join(LIDARS)}"
    )


def _transform(fields: Fields, key: str, default: np.ndarray) -> np.ndarray:
    if key not in fields:
        return default
    matrix = _numbers(fields, key, 16).reshape(4, 4)
    rotation = matrix[:3, :3]
    rigid = np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4) and np.linalg.det(rotation) > 0
    if not rigid or not np.array_equal(matrix[3], [0, 0, 0, 1]):
        raise InputError(f"{key} is {'not a rigid transform' if matrix.any() else 'all zeros'}")
    matrix[:3, 3] /= 1000
    return matrix


def _beam_origin(fields: Fields) -> tuple[float, float]:
    key = "lidar_origin_to_beam_origin_mm"
    stated = np.eye(4)
    stated[0, 3] = _numbers({key: _FIRST_GENERATION_OFFSET_MM} | fields, key, 1)[0] / 1000
    matrix = _transform(fields, "beam_to_lidar_transform", stated)
    return matrix[0, 3], matrix[2, 3]


def _pixel_shifts(fields: Fields, beams: int, columns: int) -> np.ndarray:
    if "pixel_shift_by_row" in fields:
        return _numbers(fields, "pixel_shift_by_row", beams)
    return np.tile(_FIRST_GENERATION_SHIFTS, beams // 4) * (columns // 512)


def _window(fields: Fields, columns: int) -> tuple[int, int] | None:
    if "column_window" in fields:
        first, last = _numbers(fields, "column_window", 2)
        if not (0 <= first < columns and 0 <= last < columns):
            raise InputError(f"column_window must lie between 0 and {columns - 1}")
        return int(first), int(last)
    if "azimuth_window" not in fields:
        return None
    start, end = _numbers(fields, "azimuth_window", 2) / 360_000
    if not (0 <= start <= 1 and 0 <= end <= 1):
        raise InputError("azimuth_window must lie between 0 and 360000 millidegrees")
    if start % 1 == end % 1:
        return None
    # Azimuth runs anticlockwise, and the columns clockwise.
    return int(np.ceil((1 - end) * columns)) % columns, int((1 - start) * columns) % columns

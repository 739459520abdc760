"""Make a LiDAR from an Ouster unit's metadata, from firmware 1.12 on."""

import logging
import re
from pathlib import Path

import numpy as np

from scenes.base.errors import InputError
from scenes.base.text import read_text
from sensors.datasheet import LIDARS, Datasheet
from sensors.lidar import LIDAR_TO_SENSOR, Lidar, builtin_lidar, spinning_lidar
from sensors.metadata import Fields, fields_of, integers, numbers, rigid_transform
from sensors.settings import LidarSettings

_SIZE_LIMIT = 10_000_000
_MODES = ("512x10", "512x20", "1024x10", "1024x20", "2048x10")
# Early firmware states neither beam origin nor pixel shifts; these are what ouster-sdk takes.
_UNSTATED_OFFSETS_MM = {"0": 27.67, "1": 15.806, "2": 13.762, None: 12.163}
_UNSTATED_SHIFTS = np.array([9, 6, 3, 0])
_LARGEST_BEAM_OFFSET = 0.2  # m

log = logging.getLogger("twin")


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
    fields = fields_of(text)
    altitudes, azimuths = _beam_angles(fields)
    columns, rate = _mode(fields)
    return spinning_lidar(
        LIDARS[model] if model else _datasheet(fields, altitudes),
        altitudes,
        azimuths,
        columns=columns,
        rate=rate,
        beam_origin=_beam_origin(fields),
        lidar_to_sensor=rigid_transform(fields, "lidar_to_sensor_transform", LIDAR_TO_SENSOR),
        pixel_shifts=_pixel_shifts(fields, len(altitudes), columns),
        window=_window(fields, columns),
    )


def _read(path: Path, model: str | None) -> Lidar:
    text = read_text(path, _SIZE_LIMIT)
    try:
        return parse_metadata(text, model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _mode(fields: Fields) -> tuple[int, int]:
    mode = str(fields.get("lidar_mode", "missing")).strip().lower()
    if mode not in _MODES:
        raise InputError(f"lidar_mode is {mode}, but must be one of {', '.join(_MODES)}")
    columns, rate = map(int, mode.split("x"))
    if (stated := fields.get("columns_per_frame", columns)) != columns:
        raise InputError(f"columns_per_frame is {stated!r}, but lidar_mode is {mode}")
    return columns, rate


def _product(fields: Fields) -> tuple[str | None, int | None]:
    """The family and the number of beams: "1" and 64 for an OS-1-64."""
    line = str(fields.get("prod_line")).strip().lower()
    family, beams = re.match(r"os-?(\d)", line), re.search(r"-(16|32|64|128)\b", line)
    return family[1] if family else None, int(beams[1]) if beams else None


def _beam_angles(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    altitudes = numbers(fields, "beam_altitude_angles")
    beams = len(altitudes)
    if beams not in (16, 32, 64, 128):
        raise InputError(f"beam_altitude_angles has {beams} values, not 16, 32, 64 or 128")
    if (stated := fields.get("pixels_per_column", _product(fields)[1] or beams)) != beams:
        raise InputError(f"beam_altitude_angles has {beams} values for {stated!r} beams")
    azimuths = numbers(fields, "beam_azimuth_angles", beams)
    if not altitudes.any():
        raise InputError("beam_altitude_angles is all zeros; save the metadata of a running unit")
    if (np.diff(altitudes) >= 0).any() or np.abs(altitudes).max() > 90:
        raise InputError("beam_altitude_angles must fall from the top beam down, within ±90°")
    if not azimuths.any():
        raise InputError("beam_azimuth_angles is all zeros; save the metadata of a running unit")
    if np.abs(azimuths).max() > 180:
        raise InputError("beam_azimuth_angles must lie within ±180°")
    return altitudes, azimuths


def _datasheet(fields: Fields, altitudes: np.ndarray) -> Datasheet:
    model = f"os{_product(fields)[0]}-128"
    if model not in LIDARS:
        model = min(LIDARS, key=lambda name: abs(LIDARS[name].vertical_field - np.ptp(altitudes)))
        log.warning(
            "no datasheet for prod_line %s: its beams are its own, but its range, noise and "
            "divergence are those of the %s; set lidar.model to choose",
            fields.get("prod_line", "(missing)"),
            model,
        )
    return LIDARS[model]


def _beam_origin(fields: Fields) -> tuple[float, float]:
    key = "lidar_origin_to_beam_origin_mm"
    unstated = _UNSTATED_OFFSETS_MM.get(_product(fields)[0], _UNSTATED_OFFSETS_MM[None])
    stated = np.eye(4)
    stated[0, 3] = numbers({key: unstated} | fields, key, 1)[0] / 1000
    outward, _, up = rigid_transform(fields, "beam_to_lidar_transform", stated)[:3, 3]
    if outward < 0 or np.hypot(outward, up) > _LARGEST_BEAM_OFFSET:
        raise InputError(
            f"the beam origin ({key} or beam_to_lidar_transform) "
            f"must lie 0 to {1000 * _LARGEST_BEAM_OFFSET:g} mm out"
        )
    return outward, up


def _pixel_shifts(fields: Fields, beams: int, columns: int) -> np.ndarray:
    if "pixel_shift_by_row" in fields:
        return integers(fields, "pixel_shift_by_row", beams)
    return np.tile(_UNSTATED_SHIFTS, beams // 4) * (columns // 512)


def _window(fields: Fields, columns: int) -> tuple[int, int] | None:
    """A unit derives `column_window` from `azimuth_window`, but a user may narrow either."""
    if "column_window" in fields:
        first, last = integers(fields, "column_window", 2).tolist()
        if not (0 <= first < columns and 0 <= last < columns):
            raise InputError(f"column_window must lie between 0 and {columns - 1}")
        if (last + 1) % columns != first:
            return first, last
    if "azimuth_window" not in fields:
        return None
    start, end = numbers(fields, "azimuth_window", 2) / 360_000
    if not (0 <= start <= 1 and 0 <= end <= 1):
        raise InputError("azimuth_window must lie between 0 and 360000 millidegrees")
    if start % 1 == end % 1:
        return None
    if (end - start) % 1 * columns < 1:
        raise InputError("azimuth_window is narrower than one column; it is in millidegrees")
    # Azimuth runs anticlockwise, and the columns clockwise.
    return int(np.ceil((1 - end) * columns)) % columns, int((1 - start) * columns) % columns

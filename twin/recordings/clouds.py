"""Read a PointCloud2 message, whichever driver laid it out."""

from typing import Any, NamedTuple

import numpy as np

from scenes.base.errors import InputError
from twin.perception.arrays import LONGEST_SCAN
from twin.recordings.ros_types import DATATYPES, frame_name, stamp_of
from twin.recordings.source import Notes

_TIME_FIELDS = ("t", "time", "timestamp", "offset_time", "time_stamp")


class Cloud(NamedTuple):
    """One message's points and their times.

    Attributes:
        points: (height, width, 3) m in `frame`; zero for no return.
        offsets: (height, width) s after `stamp`; zero where they are not known.
    """

    frame: str
    stamp: float
    points: np.ndarray
    offsets: np.ndarray

    @property
    def returned(self) -> np.ndarray:
        x, y, z = np.moveaxis(self.points, -1, 0)
        return (x != 0) | (y != 0) | (z != 0)


def read_cloud(message: Any, notes: Notes) -> Cloud:
    fields = {field.name: field for field in message.fields}
    if missing := [name for name in "xyz" if name not in fields]:
        raise InputError(f"the clouds have no field {missing[0]}, only {', '.join(fields)}")
    axes = np.array([_values(message, fields[name]) for name in "xyz"], float)
    axes[:, ~np.isfinite(axes).all(axis=0)] = 0
    stamp, frame = stamp_of(message), frame_name(message.header.frame_id)
    cloud = Cloud(frame, stamp, np.moveaxis(axes, 0, -1), np.zeros(axes.shape[1:]))

    name = next((name for name in _TIME_FIELDS if name in fields), None)
    offsets = _offsets(_values(message, fields[name]), name, cloud) if name else None
    if offsets is not None:
        return cloud._replace(offsets=offsets)
    cause = f"field {name} holds no times near their stamps" if name else "points have no times"
    notes.add(f"The clouds' {cause}, so motion during a scan is not corrected.")
    return cloud


def _values(message: Any, field: Any) -> np.ndarray:
    shape = message.height, message.width
    if not all(shape):
        return np.zeros(shape)
    # Some drivers leave row_step at zero.
    strides = max(message.row_step, message.point_step * message.width), message.point_step
    try:
        dtype = np.dtype("<>"[bool(message.is_bigendian)] + DATATYPES[field.datatype])
        if field.offset + dtype.itemsize > message.point_step:
            raise ValueError("the field lies outside its point")
        return np.ndarray(shape, dtype, message.data, field.offset, strides)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"the cloud at {stamp_of(message):.3f} s does not hold the {shape[0]} × {shape[1]} "
            f"values of {field.name} that it declares"
        ) from error


def _offsets(values: np.ndarray, name: str, cloud: Cloud) -> np.ndarray | None:
    """Drivers count in seconds or nanoseconds, from the stamp or from the epoch."""
    units = (1.0, 1e-9) if values.dtype.kind == "f" else (1e-9,)
    starts = (cloud.stamp, 0.0) if name == "timestamp" else (0.0, cloud.stamp)
    returned = cloud.returned
    for unit in units:
        for start in starts:
            offsets = values.astype(float) * unit - start
            near = np.abs(offsets) < LONGEST_SCAN / 2
            if near[returned].all():
                return np.where(near, offsets, 0)
    return None

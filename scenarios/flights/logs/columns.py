"""Find the time and the position among a log's headers."""

import re
import unicodedata
from dataclasses import dataclass, replace

from scenarios.flights.logs.clock import SECONDS
from scenes.base.errors import InputError

METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}

_SPELLINGS = {
    "s": "secs?|seconds?",
    "ms": "msecs?|millis|millisec(ond)?s?",
    "us": "usecs?|micros|microsec(ond)?s?",
    "ns": "nsecs?|nanos|nanosec(ond)?s?",
    "min": "mins|minutes?",
    "h": "hours?",
    "m": "meters?|metres?",
    "ft": "feet",
}
_AXES = {"x": 0, "y": 1, "z": 2, "east": 0, "north": 1, "up": 2, "down": 2}
_TIME = {"t", "ts", "time", "times", "timestamp", "timestamps", "stamp", "datetime", "elapsed"}
_POSITION = {"p", "t", "pos", "position", "translation", "location", "loc"}
_FRAME = {"local", "world", "map", "odom", "enu", "gt", "true", "est", "pose", "point", "field"}
_RATES_AND_GOALS = {"vel", "velocity", "cov", "std", "var", "err", "error", "setpoint", "sp", "ref"}
_VEHICLE = {"uav", "drone", "vehicle", "id", "name", "track", "childframeid"}


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    words: tuple[str, ...] = ()
    unit: str = ""
    sign: int = 1


@dataclass(frozen=True)
class Layout:
    """`clocks` come best first; each is one column, or seconds and nanoseconds."""

    clocks: list[tuple[Column, ...]]
    xyz: list[Column]
    vehicle: list[Column]


HEADERLESS = Layout([(Column(0, "t"),)], [Column(1, "x"), Column(2, "y"), Column(3, "z")], [])


def layout_of(headers: list[str], chosen: tuple[str, ...] | None) -> Layout | None:
    """None if this row does not name a time and a position."""
    columns = [_column(index, header) for index, header in enumerate(headers)]
    vehicle = [column for column in columns if "".join(column.words) in _VEHICLE]
    clocks: list[tuple[Column, ...]]
    if chosen:
        found = [[c for c in columns if _is_called(c, name)] for name in chosen]
        if not all(found):
            return None
        clocks, xyz = [(found[0][0],)], [matches[0] for matches in found[1:]]
    else:
        clocks, xyz = _clocks(columns), _position(columns)
        if not clocks or not xyz:
            return None
    for column, known in [(clocks[0][0], SECONDS), *((column, METRES) for column in xyz)]:
        if column.unit and column.unit not in known:
            units = ", ".join(filter(None, known))
            raise InputError(f"the unit of column {column.header!r} is not one of {units}")
    return Layout(clocks, xyz, vehicle)


def is_unit(text: str) -> bool:
    return _unit(text.strip("[]() ")) in SECONDS | METRES


def _is_called(column: Column, name: str) -> bool:
    return column.header.lstrip("#% ").casefold() == name.lstrip("#% ").strip().casefold()


def _unit(text: str) -> str:
    text = text.strip().lower().replace("μ", "u")
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, text)), text)


def _column(index: int, header: str) -> Column:
    text = unicodedata.normalize("NFKC", header).replace("μ", "u")
    bracketed = re.search(r"[\[(]([^\])]*)[\])]\s*$", text)
    text = text[: bracketed.start()] if bracketed else text
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    text = re.sub(r"\b(p|t|pos|position)([xyz])(?![a-z])", r"\1 \2", text)
    words = re.findall(r"[^\W_]+", text)
    unit = _unit(bracketed[1]) if bracketed else ""
    if not unit and words and is_unit(words[-1]):
        unit = _unit(words.pop())
    return Column(index, header, tuple(words), unit)


def _clocks(columns: list[Column]) -> list[tuple[Column, ...]]:
    """A message's own stamp is better than the time at which it was recorded."""
    timed = [c for c in columns if _TIME & set(c.words) or (not c.words and c.unit in SECONDS)]
    timed = [c for c in timed if not set(c.words) & _AXES.keys()]
    timed.sort(key=lambda c: ("header" not in c.words, len(c.words) or 9))
    pairs: list[tuple[Column, ...]] = [
        (whole, part)
        for whole in timed
        for part in timed
        if (whole.unit, part.unit, whole.words) == ("s", "ns", part.words)
        and re.search("sec", part.header, re.IGNORECASE)
    ]
    halves = {column for pair in pairs for column in pair}
    return pairs + [(column,) for column in timed if column not in halves]


def _position(columns: list[Column]) -> list[Column]:
    """The three columns that differ only in their axis and are most plainly a position."""
    groups: dict[tuple[str, ...], dict[int, Column]] = {}
    label: tuple[str, ...] = ()
    bare_names_repeat = sum(column.words == ("x",) for column in columns) > 1
    for column in columns:
        axes = [word for word in column.words if word in _AXES]
        if len(axes) != 1:
            label = column.words
            continue
        stem = tuple(word for word in column.words if word != axes[0])
        # A rosbag export writes "position,x,y,z,orientation,x,y,z,w".
        group = groups.setdefault(label if bare_names_repeat and not stem else stem, {})
        if _AXES[axes[0]] in group and not stem:
            raise InputError(f"has two columns for {column.header!r}; remove or rename one")
        group.setdefault(_AXES[axes[0]], replace(column, sign=-1 if axes[0] == "down" else 1))
    whole = {stem: group for stem, group in groups.items() if len(group) == 3}
    for fits in (lambda stem: not stem, _POSITION.intersection, _FRAME.issuperset):
        best = [g for stem, g in whole.items() if fits(stem) and not _RATES_AND_GOALS & set(stem)]
        if len(best) > 1:
            raise InputError(
                f"both {best[0][0].header!r} and {best[1][0].header!r} could be the position; "
                "name the headers of time, X, Y and Z in `columns`"
            )
        if best:
            return [best[0][axis] for axis in range(3)]
    return []

"""Scan files as triangles or points, in the file's own units and axes."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from scenes.base.errors import InputError
from scenes.formats import dae, e57, gltf, las, obj, off, pcd, ply, stl, xyz
from scenes.formats.content import MAX_BYTES, Content, Malformed

READERS: dict[str, Callable[[Path], Content]] = {
    ".ply": ply.read,
    ".obj": obj.read,
    ".stl": stl.read,
    ".off": off.read,
    ".dae": dae.read,
    ".e57": e57.read,
    ".pcd": pcd.read,
    **dict.fromkeys([".glb", ".gltf"], gltf.read),
    **dict.fromkeys([".las", ".laz"], las.read),
    **dict.fromkeys([".xyz", ".csv", ".tsv", ".txt", ".pts", ".asc"], xyz.read),
}

# How a file starts, what that makes it, and the extensions that it may then have.
_SIGNATURES: tuple[tuple[tuple[bytes, ...], str, list[str]], ...] = (
    ((b"ply\n", b"ply\r"), "a PLY file", [".ply"]),
    ((b"glTF",), "a GLB file", [".glb", ".gltf"]),
    ((b"LASF",), "a LAS or LAZ file", [".las", ".laz"]),
    ((b"ASTM-E57",), "an E57 file", [".e57"]),
    ((b"# .PCD",), "a PCD file", [".pcd"]),
    ((b"PK\x03\x04", b"\x1f\x8b\x08"), "a compressed archive; unpack it", []),
    ((b"version https://git-lfs",), "a Git LFS pointer; run `git lfs pull`", []),
    ((b"<!DOCTYPE html", b"<!doctype html", b"<html"), "a web page; download the raw file", []),
)


def source_files(path: Path) -> list[Path]:
    """The file and those it takes geometry from, once it is known to be worth reading."""
    _check_file(path)
    return [path, *gltf.buffer_files(path)] if _reader(path) is gltf.read else [path]


def read_file(path: Path) -> Content:
    _check_file(path)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return _reader(path)(path)
    except Malformed as error:
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


def _reader(path: Path) -> Callable[[Path], Content]:
    if reader := READERS.get(path.suffix.lower()):
        return reader
    known = ", ".join(sorted(READERS))
    raise InputError(f"{path}: cannot read '{path.suffix}' files; the known types are {known}")


def _check_file(path: Path) -> None:
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(64)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if size == 0:
        raise InputError(f"{path}: the file is empty")
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: {size / 1e9:.1f} GB is over the limit of {MAX_BYTES / 1e9:g} GB; "
            "crop or thin the scan"
        )
    for starts, kind, suffixes in _SIGNATURES:
        if head.startswith(starts) and path.suffix.lower() not in suffixes:
            raise InputError(f"{path}: despite its name, this is {kind}")

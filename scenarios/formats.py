"""The version that scenario files and result folders carry."""

from typing import Final

from scenes.base.errors import InputError

FORMAT: Final = 1


def check_format(found: object, source: object) -> None:
    """Refuse a file from a later release, whose keys may mean something else."""
    if isinstance(found, int | float) and found > FORMAT:
        raise InputError(
            f"{source}: format {found} is newer than this release reads (format {FORMAT}); "
            "upgrade uav-lidar-twin"
        )

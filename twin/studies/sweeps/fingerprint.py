"""What a trial's result depends on, so that results of different origin are never mixed."""

import functools
import json
from pathlib import Path
from typing import Any

from scenes.base.cache import digest
from twin.shadowing import PACKAGES
from twin.studies.sweeps.plan import Plan


def fingerprint(plan: Plan, inputs: dict[str, str]) -> dict[str, Any]:
    """By what to call each part in a message. `inputs` are the files' hashes by path.

    Seeds, expectations and the objective are left out: changing them spoils no finished trial.
    """
    parts = {
        "the scenario": plan.document.data,
        "the grid": plan.vary,
        "the draws": [[draw.key, draw.text] for draw in plan.draws],
        "the overrides": plan.overrides,
    }
    hashes = {name: digest(json.dumps(part)) for name, part in parts.items()}
    return hashes | inputs | {"the installed uav-lidar-twin": code_hash()}


@functools.cache
def code_hash() -> str:
    """Of our own source, since a checkout can change while its version number stays."""
    root = Path(__file__).resolve().parents[3]
    files = [file for package in ("twin", *PACKAGES) for file in (root / package).rglob("*.py")]
    return digest(*sorted(digest(file.read_text(encoding="utf-8")) for file in files))

"""One voxel that a UAV flies into and out of, under log-odds and under the paper's update.

    python examples/voxel_update.py [PICTURE.png]

It prints each change of state. The picture needs matplotlib. The input is synthetic: the returns
and the ray length per scan are assumed, for a voxel about 5 m from an OS1-128.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import logit

from detector.detection import PointClass
from detector.hits import record_hits
from detector.voxel_map import VoxelMap, VoxelState
from tracker.profiles import PerceptionSettings

TIMES = np.arange(1, 71) / 10  # s
ENTERS, LEAVES = 2.0, 4.5  # s
RETURNS = 10
RAY_LENGTH = 16.0  # m in all: 8 × 8 rays cross the voxel when it is empty
# OctoMap's usual hit, miss and clamping probabilities; a clamped voxel counts as confident.
L_HIT, L_MISS, L_MIN, L_MAX = logit([0.7, 0.4, 0.12, 0.97])

SETTINGS = PerceptionSettings.model_validate("paper").detector
PRESENT = (TIMES >= ENTERS) & (TIMES < LEAVES)


def log_odds() -> tuple[np.ndarray, np.ndarray]:
    """L and the `VoxelState` after each scan."""
    values = [0.0]
    for present in PRESENT:
        values.append(np.clip(values[-1] + (L_HIT if present else L_MISS), L_MIN, L_MAX))
    after = np.array(values[1:])
    confident = VoxelState.CONFIDENT_FREE, VoxelState.CONFIDENT_OCCUPIED
    return after, np.select([after <= L_MIN, after >= L_MAX], confident, VoxelState.UNCERTAIN)


def exponential() -> tuple[np.ndarray, np.ndarray]:
    """G and the `VoxelState` after each scan, with the UAV's returns classed as flying."""
    voxel_map, centre = VoxelMap(SETTINGS), np.full(3, SETTINGS.voxel_size / 2)
    returns, classes = np.outer(centre, np.ones(RETURNS)), np.full(RETURNS, PointClass.FLYING, "u1")
    weight = SETTINGS.w_int * RAY_LENGTH / (np.sqrt(3) * SETTINGS.voxel_size)
    values, states = [], []
    for present in PRESENT:
        if present:
            record_hits(voxel_map, returns.astype(np.float32), classes)
        else:
            voxel_map.update(voxel_map.addresses(centre), SETTINGS.g_free, weight)
        values.append(voxel_map.values(centre)[0])
        states.append(voxel_map.states(centre)[0])
    return np.array(values), np.array(states)


def name(state: int) -> str:
    return VoxelState(state).name.lower().replace("_", " ")


def plot(path: Path, curves: dict[str, tuple[np.ndarray, np.ndarray]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 5), layout="constrained")
    *upper, lower = panels = figure.subplots(3, sharex=True)
    looks: tuple[dict, dict] = ({"color": "#e69f00", "linewidth": 3}, {"color": "#0072b2"})
    for panel, symbol, look, label in zip(upper, "LG", looks, curves, strict=True):
        values, states = curves[label]
        panel.step(TIMES, values, where="post", **look)
        panel.set_ylabel(symbol)
        lower.step(TIMES, states, where="post", label=label, **look)
    for panel in panels:
        panel.axvspan(ENTERS, LEAVES, color="#e3e7eb", zorder=0)
    upper[0].set_title("One voxel, with a UAV in it during the grey span (synthetic)", size=11)
    lower.set_yticks(list(VoxelState), [name(state) for state in VoxelState])
    lower.set_xlabel("time, s")
    lower.legend(loc="upper right", frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    curves = {"log-odds": log_odds(), "exponential": exponential()}
    for label, (_, states) in curves.items():
        for scan in np.flatnonzero(np.diff(states, prepend=VoxelState.UNCERTAIN)):
            print(f"{label:12} {TIMES[scan]:.1f} s  {name(states[scan])}")
    if len(sys.argv) > 1:
        plot(Path(sys.argv[1]), curves)


if __name__ == "__main__":
    main()

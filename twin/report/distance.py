"""Recall and error against the distance to the target."""

from itertools import pairwise

import numpy as np

from scenarios.scoring.scope import Scope
from scenarios.scoring.scores import Scores
from sensors.noise import NoiseSettings
from sensors.uncertainty import expected_error
from twin.report.page import Page
from twin.report.style import BLUE, GREY, ORANGE, Spec, axis, line

_MAX_BINS = 16


def add_distance_plots(page: Page, scores: Scores, noises: dict[str, NoiseSettings]) -> None:
    page.section(
        "Recall and error against distance",
        "A larger point has more scans behind it. The theoretical error is that of "
        "one point under the observer's noise; it leaves out the target's size.",
    )
    for index, observer in enumerate(scores.observations):
        with page.fold(f"Seen from {observer}", opened=index == 0), page.side_by_side():
            _add_plots(page, scores, observer, noises[observer])


def _add_plots(page: Page, scores: Scores, observer: str, noise: NoiseSettings) -> None:
    distances = scores.observations[observer].distances
    edges = _bin_edges(distances)
    bins = [Scope(beyond=low, within=high) for low, high in pairwise(edges.tolist())]
    middles = (edges[:-1] + edges[1:]) / 2
    counts = np.histogram(distances, edges)[0]
    weight: Spec = {
        "marker": {"size": 3 + 8 * np.sqrt(counts / counts.max()), "opacity": 1},
        "customdata": counts,
        "hovertemplate": "%{y:.3f} near %{x:.3g} m, of %{customdata} scans",
    }

    def curve(name: str, metric: str, colour: str, dash: str = "solid") -> Spec:
        values = [scores.value(f"{observer}.{metric}", scope) for scope in bins]
        return line(name, middles, values, colour, dash, **weight)

    across = axis("distance, m", range=[edges[0], edges[-1]])
    recall = [
        curve("detector", "detector.recall", ORANGE),
        curve("tracker", "tracker.recall", BLUE),
        curve("tracker, given a return", "tracker.visible_recall", BLUE, "dot"),
    ]
    page.figure(recall, {"xaxis": across, "yaxis": axis("recall", range=[-0.03, 1.05])})

    theory = [float(expected_error(noise.matrix(), distance)) for distance in edges]
    error = [
        curve("detector", "detector.position_error", ORANGE),
        curve("tracker", "tracker.position_error", BLUE),
        line(
            "theory" if any(theory) else "theory (no noise)",
            edges,
            theory,
            GREY,
            "dash",
            mode="lines",
        ),
    ]
    page.figure(error, {"xaxis": across, "yaxis": axis("position error, m", rangemode="tozero")})


def _bin_edges(distances: np.ndarray) -> np.ndarray:
    """Edges at round numbers that span the distances."""
    low, high = distances.min(), distances.max()
    widths = np.outer(10.0 ** np.arange(7), [0.5, 1, 2]).ravel()
    width = widths[np.searchsorted(widths, (high - low) / _MAX_BINS)]
    return width * np.arange(max(np.ceil(low / width) - 1, 0), np.floor(high / width) + 2)

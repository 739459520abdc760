"""The error of a measured point against distance."""

from pathlib import Path
from typing import Any

from twin.report.page import Page
from twin.report.style import BLUE, GREEN, ORANGE, Spec, axis, line

_COLUMNS = {
    "distance": "distance, m",
    "expected_error": "expected error, m",
    "sampled_error": "sampled, m",
    "error_95": "95 % within, m",
    "correct_voxel": "same voxel",
    "correct_voxel_anywhere": "from anywhere",
    "gaussian_mismatch": "mismatch",
}
_NOISES = ("range", "x", "y", "z", "roll", "pitch", "yaw")


def table_of(summary: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows, for the page and the terminal alike."""
    rows = [
        [format(row[key], "g" if key == "distance" else ".3f") for key in _COLUMNS]
        for row in summary["table"]
    ]
    return list(_COLUMNS.values()), rows


def legend_of(summary: dict[str, Any]) -> list[str]:
    return [
        f"Same voxel: the chance that a point measured at the centre of a "
        f"{summary['voxel_size']:g} m voxel, or anywhere in it, truly lies there.",
        f"Mismatch: the share of probability that the Gaussian misplaces, by "
        f"{summary['samples']:,} samples; they alone give up to 0.03.",
    ]


def build_page(folder: Path, summary: dict[str, Any]) -> Page:
    page = Page(
        "Uncertainty of a measured point",
        f"Expected error {summary['expected_error']:.3f} m at {summary['distance']:g} m, "
        "for a ray along X from a level sensor.",
    )
    for note in summary["notes"]:
        page.note(note)
    _add_plots(page, summary)
    page.section("Figures")
    page.table(*table_of(summary))
    _add_matrices(page, summary)
    return page


def _add_plots(page: Page, summary: dict[str, Any]) -> None:
    def curve(name: str, key: str, colour: str, dash: str = "solid") -> Spec:
        distances, values = ([row[name] for row in summary["table"]] for name in ("distance", key))
        return line(name, distances, values, colour, dash)

    def plot(title: str, *curves: Spec, **scale: Any) -> None:
        page.figure(curves, {"xaxis": axis("distance, m"), "yaxis": axis(title, **scale)})

    voxels, mismatch = legend_of(summary)
    page.section("Error and voxels against distance", voxels)
    with page.side_by_side():
        plot(
            "error, m",
            curve("expected (Nakagami)", "expected_error", BLUE),
            curve("sampled", "sampled_error", ORANGE, "dot"),
            curve("95 % within", "error_95", GREEN, "dash"),
            rangemode="tozero",
        )
        plot(
            "probability of the same voxel",
            curve("from its centre", "correct_voxel", BLUE),
            curve("from anywhere in it", "correct_voxel_anywhere", ORANGE),
            range=[0, 1.05],
        )
    page.section("The Gaussian against sampling", mismatch)
    plot("mismatch", curve("mismatch", "gaussian_mismatch", BLUE), range=[0, 1.05])


def _add_matrices(page: Page, summary: dict[str, Any]) -> None:
    for title, key, rows, columns in (
        ("Σ_w, in m and rad", "covariance", _NOISES, _NOISES),
        ("Jacobian J", "jacobian", "xyz", _NOISES),
        ("Point covariance J·Σ_w·Jᵀ, m²", "point_covariance", "xyz", "xyz"),
    ):
        cells = [
            [name, *(f"{value + 0:.4g}" for value in values)]
            for name, values in zip(rows, summary[key], strict=True)
        ]
        with page.fold(f"{title}, at {summary['distance']:g} m"):
            page.table(["", *columns], cells)

"""The benchmarks print Markdown, to paste into the docs."""

from collections.abc import Sequence


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Floats get three significant digits."""
    for cells in header, ["---"] * len(header), *rows:
        print(f"| {' | '.join(map(_shown, cells))} |")
    print(flush=True)


def _shown(cell: object) -> str:
    text = f"{cell:.3g}" if isinstance(cell, float) else str(cell)
    return "–" if text == "nan" else text

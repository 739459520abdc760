"""What the reports of a sweep and of a tuning share."""

from typing import Any

from twin.report.page import Page, element


def add_banner(page: Page, word: str, text: str, state: str = "") -> None:
    """A banner in the colour of `state` that opens with another word than the state's own."""
    page.add(element("p", element("strong", word), " ", text, class_=f"verdict {state}"))


def add_inputs(page: Page, summary: dict[str, Any]) -> None:
    if hashes := [[path, (digest or "")[:23]] for path, digest in summary["inputs"].items()]:
        page.table(["input file", "hash"], hashes)
    page.note(", ".join(" ".join(version) for version in summary["versions"].items()))

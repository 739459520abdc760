"""Help with a mistyped name."""

import difflib
from collections.abc import Collection

_LISTED_CHOICES = 16


def nearest(name: str, choices: Collection[str], cutoff: float = 0.6) -> str | None:
    folded = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower()[:200], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(name: str, choices: Collection[str]) -> str:
    """The end of a message: the nearest valid name, else all of them if they are few."""
    few = 0 < len(choices) <= _LISTED_CHOICES
    if match := nearest(name, choices, cutoff=0.6 if few else 0.4):
        return f"; did you mean {match!r}?"
    return f"; choose from {', '.join(choices)}" if few else ""

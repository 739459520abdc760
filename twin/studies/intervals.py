"""Two-sided confidence intervals."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def wilson(successes: ArrayLike, trials: int, confidence: float) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's score interval of a rate; from 0 to 1 if there were no trials."""
    successes = np.asarray(successes, float)
    z = special.ndtri((1 + confidence) / 2)
    middle = successes + z**2 / 2
    half = z * np.sqrt(successes * (trials - successes) / max(trials, 1) + z**2 / 4)
    low, high = (middle - half) / (trials + z**2), (middle + half) / (trials + z**2)
    return np.where(successes == 0, 0.0, low), np.where(successes == trials, 1.0, high)


def trials_to_show(risk: float, confidence: float) -> int:
    """How many trials, none of them a failure, bring Wilson's upper limit down to `risk`."""
    return int(np.ceil(special.ndtri((1 + confidence) / 2) ** 2 * (1 - risk) / risk))


def student(values: Sequence[float], confidence: float) -> tuple[float, float]:
    """Student's t interval of the mean of two values or more."""
    count, mean = len(values), np.mean(values)
    quantile = special.stdtrit(count - 1, (1 + confidence) / 2)
    half = quantile * np.std(values, ddof=1) / np.sqrt(count)
    return float(mean - half), float(mean + half)


def poisson(events: int, trials: int, confidence: float) -> tuple[float, float]:
    """The exact interval of the mean count per trial, if events come independently."""
    tail = (1 - confidence) / 2
    low = special.gammaincinv(events, tail) if events else 0
    return float(low / trials), float(special.gammaincinv(events + 1, 1 - tail) / trials)


def sign_test(wins: int, losses: int) -> float:
    """The chance of a score this uneven, either way, between two equally good settings."""
    return min(1.0, 2 * float(special.bdtr(min(wins, losses), wins + losses, 0.5)))

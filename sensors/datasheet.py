"""What each sensor model can see, from its datasheet."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

DARK, BRIGHT = 0.1, 0.8


@dataclass(frozen=True)
class Datasheet:
    """Lengths in m, angles in degrees.

    Attributes:
        azimuth_offsets: of the four beam columns, at the horizon.
        beam_offset: from the rotation axis to where the beams start.
        ideal_range: how far the paper's simulated sensor sees.
        dark_ranges: where 90 % and 50 % of rays return from a 10 % Lambertian target.
        bright_ranges: the same for an 80 % target.
        precision: (up to this range, 1σ range noise) pairs.
        divergence: full width at half maximum.
    """

    description: str
    vertical_field: float
    azimuth_offsets: tuple[float, float, float, float]
    beam_offset: float
    ideal_range: float
    dark_ranges: tuple[float, float]
    bright_ranges: tuple[float, float]
    precision: tuple[tuple[float, float], ...]
    divergence: float
    min_range: float = 0.3
    beams: int = 128

    def falloff(self, reflectivity: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The middle and scale, in m, of the logistic fall of detection with range.

        The 50 % range is a power law through the dark and bright figures. Below 10 %, where
        the datasheet is silent, it follows the signal's ρ/r² law, which falls faster.
        """
        reflectivity = np.asarray(reflectivity, float)
        brightness = np.log(np.maximum(reflectivity, DARK) / DARK) / np.log(BRIGHT / DARK)
        (dark_90, dark_50), (bright_90, bright_50) = self.dark_ranges, self.bright_ranges
        middle = dark_50 * (bright_50 / dark_50) ** brightness
        middle = middle * np.sqrt(np.minimum(reflectivity / DARK, 1))
        ratio = np.interp(brightness, [0, 1], [dark_90 / dark_50, bright_90 / bright_50])
        return middle, middle * (1 - ratio) / np.log(9)

    def range_noise(self, distance: ArrayLike) -> np.ndarray:
        limits, sigmas = np.array(self.precision).T
        return sigmas[np.searchsorted(limits, distance)]


LIDARS = {
    "os1-128": Datasheet(
        description="Ouster OS1-128 Rev C: 45° field, 1024 × 128 rays at 10 Hz",
        vertical_field=45,
        azimuth_offsets=(4.2, 1.4, -1.4, -4.2),
        beam_offset=0.015806,
        ideal_range=100,
        dark_ranges=(45, 55),
        bright_ranges=(100, 120),
        precision=((20, 0.01), (50, 0.02), (np.inf, 0.05)),
        divergence=0.18,
    ),
    # Assumed: these ranges, precisions and divergence are second-hand.
    "os0-128": Datasheet(
        description="Ouster OS0-128 Rev C: 90° field, 1024 × 128 rays at 10 Hz (ranges assumed)",
        vertical_field=90,
        azimuth_offsets=(8.4, 2.8, -2.8, -8.4),
        beam_offset=0.02767,
        ideal_range=45,
        dark_ranges=(15, 20),
        bright_ranges=(45, 50),
        precision=((10, 0.01), (15, 0.015), (np.inf, 0.05)),
        divergence=0.35,
    ),
}

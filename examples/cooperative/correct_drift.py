"""The leader's track of a follower corrects the follower's drifting position estimate.

    python examples/cooperative/correct_drift.py

The follower's odometry is synthetic: its true velocity with an assumed bias and noise. The
corrected estimate is only scored; the follower's autopilot does not fly on it.
"""

from pathlib import Path

import numpy as np

import twin

SCENARIO = Path(__file__).with_name("formation.scenario.yaml")
VELOCITY_BIAS = np.array([0.12, -0.08, 0.03])  # m/s
VELOCITY_NOISE = 0.1  # m/s
POSITION_GAIN, BIAS_GAIN = 2.0, 1.0  # 1/s and 1/s²: critically damped
GATE = 3.0  # m; a track farther than this from the estimate is of something else


class CorrectedOdometry:
    """A complementary filter: odometry gives the quick motion, the leader's track the slow."""

    def __init__(self, position: np.ndarray) -> None:
        self.position = position.copy()
        self._bias = np.zeros(3)

    def update(self, interval: float, velocity: np.ndarray, sightings: list[np.ndarray]) -> None:
        self.position += (velocity - self._bias) * interval
        errors = [sighting - self.position for sighting in sightings]
        error = min(errors, key=np.linalg.norm, default=None)
        if error is not None and np.linalg.norm(error) < GATE:
            self.position += POSITION_GAIN * interval * error
            self._bias -= BIAS_GAIN * interval * error


def position_errors(scenario: twin.Scenario) -> tuple[float, float]:
    """The follower's final error, m, on odometry alone and with the leader's corrections."""
    random = np.random.default_rng(scenario.seed)
    with twin.Simulation(scenario) as simulation:
        frames = iter(simulation)
        first = next(frames)
        time, follower = first.time, first.truth["follower"]
        alone, helped = CorrectedOdometry(follower.position), CorrectedOdometry(follower.position)
        for frame in frames:
            interval, time, follower = frame.time - time, frame.time, frame.truth["follower"]
            velocity = follower.velocity + VELOCITY_BIAS + random.normal(0, VELOCITY_NOISE, 3)
            alone.update(interval, velocity, [])
            helped.update(interval, velocity, [track.position for track in frame.tracks["leader"]])
    drifted, corrected = (np.linalg.norm(e.position - follower.position) for e in (alone, helped))
    return float(drifted), float(corrected)


if __name__ == "__main__":
    drifted, corrected = position_errors(twin.load_scenario(SCENARIO))
    print(f"odometry alone: {drifted:.2f} m off; with the leader's track: {corrected:.2f} m")

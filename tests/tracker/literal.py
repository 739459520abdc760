"""Algorithm 2 of Vrba et al. to the letter, with their table's values, and a textbook IMM.

Where the text cannot be followed, a comment says what docs/method.md puts in its place.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.stats import multivariate_normal

from tests.detector.literal import clusters

N_BUF, C_R, R_MIN, R_MAX, D_MIN, D_CLUSTER = 10, 1.5, 2.5, 5, 1, 1.5
D_SAME = 0.6  # not in the paper
H, Z = np.eye(3, 9), 0.3**2 * np.eye(3)
XI = np.diag(np.repeat([0.01, 0.2, 0.3], 3) ** 2)
P_0 = np.diag(np.repeat([0.3, 1, 1], 3) ** 2)


def transition(dt):
    return np.kron([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]], np.eye(3))


def corrected(x, p, z, noise):
    gain = p @ H.T @ np.linalg.inv(H @ p @ H.T + noise)
    return x + gain @ (z - H @ x), (np.eye(9) - gain @ H) @ p


@dataclass(eq=False)
class Track:
    x: np.ndarray
    p: np.ndarray
    n_det: int = 1
    reported: bool = False
    cluster: np.ndarray | None = None  # in the latest scan
    latest: np.ndarray | None = None  # in any scan

    @property
    def r_unc(self):
        return C_R * np.cbrt(np.linalg.det(H @ self.p @ H.T))

    def gap(self, other, ago=0):
        return np.linalg.norm((self.x - other.x)[:3] - ago * (self.x - other.x)[3:6])

    def overlaps(self, other, ago=0):
        return self.gap(other, ago) < max(self.r_unc + other.r_unc, D_SAME)


class Tracker:
    def __init__(self, occupied):
        self.occupied, self.tracks, self.buffer = occupied, [], []

    def new_point_cloud(self, time, points):
        dt = time - self.buffer[-1][0] if self.buffer else 0
        self.buffer = [*self.buffer, (time, points)][-N_BUF:]
        for track in self.tracks:
            self.update_track(track, points, dt)
        self.tracks = [track for track in self.tracks if track.r_unc <= R_MAX]

    def remove_duplicates(self):
        """By r_unc, not r_sel. A track with one detection displaces no reported one."""
        for a, b in itertools.combinations(sorted(self.tracks, key=lambda each: each.r_unc), 2):
            if a.overlaps(b) and {a, b} <= set(self.tracks) and (a.n_det > 1 or not b.reported):
                self.tracks.remove(b)
        for track in self.tracks:
            track.reported = track.n_det > 1

    def new_detections(self, time, detected):
        for cluster in detected:
            # A track's latest measurement counts for it, without a comparison.
            if takers := [each for each in self.tracks if np.array_equal(each.latest, cluster)]:
                takers[0].n_det += 1
                continue
            position = cluster.mean(axis=0)
            new, previous = Track(np.concatenate([position, np.zeros(6)]), P_0), time
            seen = time
            for later, points in self.buffer:
                if later > time:
                    self.update_track(new, points, later - previous)
                    previous, seen = later, seen if new.cluster is None else later
            if new.r_unc > R_MAX:
                continue
            ago = previous - seen  # they are compared at the time of the new one's last return
            similar = [
                track
                for track in self.tracks
                if track.overlaps(new, ago)
                # Tracks that end on the same cluster are similar too.
                or (new.cluster is not None and np.array_equal(track.cluster, new.cluster))
            ]
            if similar:
                min(similar, key=lambda track: track.gap(new, ago)).n_det += 1
            else:
                self.tracks.append(new)

    def update_track(self, track, points, dt):
        a = transition(dt)
        track.x, track.p = a @ track.x, a @ track.p @ a.T + XI * dt / 0.1  # Ξ is per 0.1 s
        near = points[np.linalg.norm(points - track.x[:3], axis=1) <= max(R_MIN, track.r_unc)]
        found = [near[members] for members in clusters(near, D_CLUSTER)]
        found = [
            each
            for each in found
            if np.linalg.norm(self.occupied - each.mean(axis=0), axis=1).min() > D_MIN
        ]
        track.cluster = min(
            found, key=lambda each: np.linalg.norm(each.mean(axis=0) - track.x[:3]), default=None
        )
        if track.cluster is not None:
            track.latest = track.cluster
            track.x, track.p = corrected(track.x, track.p, track.cluster.mean(axis=0), Z)


def discretised(order, density, dt):
    """Transition and noise of `order` integrators fed with white noise, by Van Loan's method."""
    drift, noise = np.eye(order, k=1), np.diag([0] * (order - 1) + [density])
    both = expm(np.block([[-drift, noise], [0 * drift, drift.T]]) * dt)
    move = both[order:, order:].T
    return [
        np.kron(np.pad(each, (0, 3 - order)), np.eye(3))
        for each in (move, move @ both[:order, order:])
    ]


def mixture(weights, states):
    mean = sum(w * x for w, (x, _) in zip(weights, states, strict=True))
    parts = zip(weights, states, strict=True)
    return mean, sum(w * (p + np.outer(x - mean, x - mean)) for w, (x, p) in parts)


class Imm:
    """Constant velocity and constant acceleration, switching as a continuous Markov chain."""

    def __init__(self, x, p, q_steady, q_turning, t_switch):
        self.weights, self.states = np.array([0.5, 0.5]), [(x, p), (x, p)]
        self.models = [(2, q_steady), (3, q_turning)]
        self.rates = np.array([[-1, 1], [1, -1]]) / t_switch

    def predict(self, dt):
        joint = self.weights[:, None] * expm(self.rates * dt)
        self.weights = joint.sum(axis=0)
        mixed = [mixture(shares, self.states) for shares in (joint / self.weights).T]
        self.states = []
        for (x, p), model in zip(mixed, self.models, strict=True):
            a, q = discretised(*model, dt)
            self.states.append((a @ x, a @ p @ a.T + q))

    def correct(self, z, noise):
        likely = [multivariate_normal.pdf(z, H @ x, H @ p @ H.T + noise) for x, p in self.states]
        self.weights = self.weights * likely / (self.weights @ likely)
        self.states = [corrected(x, p, z, noise) for x, p in self.states]

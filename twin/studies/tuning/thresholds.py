"""The exact values of d_cluster at which a set of returns falls apart, or joins another."""

import numpy as np

from scenes.base.compiled import inlined, kernel


@kernel
def split_threshold(points: np.ndarray) -> tuple[float, float]:
    """Of (n ≥ 2, 3) points: the longest edge of their minimum spanning tree, and their sparsity.

    They are one cluster exactly when d_cluster reaches that edge. The sparsity is the paper's
    s(C), the largest distance to a nearest neighbour; each of those is an edge of the tree.
    """
    count = len(points)
    to_tree, links = np.full(count, np.inf), np.zeros(count, np.int64)
    nearest, outside = np.full(count, np.inf), np.arange(count)
    newest, longest = count - 1, 0.0
    for left in range(count - 1, 0, -1):
        best, least = 0, np.inf
        for place in range(left):
            squared = _squared(points, outside[place], points, newest)
            if squared < to_tree[place]:
                to_tree[place], links[place] = squared, newest
            if to_tree[place] < least:
                best, least = place, to_tree[place]
        newest, longest = outside[best], max(longest, least)
        nearest[newest] = least
        nearest[links[best]] = min(nearest[links[best]], least)
        outside[best], links[best] = outside[left - 1], links[left - 1]
        to_tree[best] = to_tree[left - 1]
    return np.sqrt(longest), np.sqrt(nearest.max())


@kernel
def merge_threshold(first: np.ndarray, second: np.ndarray) -> float:
    """The least distance between two sets of (n, 3) points; from it on, a cluster holds both."""
    least = np.inf
    for a in range(len(first)):
        for b in range(len(second)):
            least = min(least, _squared(first, a, second, b))
    return np.sqrt(least)


@inlined
def _squared(first: np.ndarray, a: int, second: np.ndarray, b: int) -> float:
    x, y, z = first[a, 0] - second[b, 0], first[a, 1] - second[b, 1], first[a, 2] - second[b, 2]
    return x * x + y * y + z * z

"""Section III of Vrba et al., slowly and to the letter. A map is a dict of G by voxel index.

Where the text cannot be followed, a comment says what docs/method.md puts in its place.
"""

import itertools
import math
from collections import Counter, deque

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

G_OCC, G_UNK, G_FREE = 0, -740, -1000
CONFIDENT, TENTATIVE, UNCERTAIN = -0.1, -300, -750


def state(value):
    if value >= CONFIDENT:
        return "CONFIDENT_OCCUPIED"
    if value >= TENTATIVE:
        return "TENTATIVE_OCCUPIED"
    return "UNCERTAIN" if value >= UNCERTAIN else "CONFIDENT_FREE"


def update(grid, voxel, g, n):
    value = grid.get(voxel, G_UNK)
    grid[voxel] = value if math.isinf(value) else 2.0**-n * value + (1 - 2.0**-n) * g


def voxel_of(point, size):
    return tuple(math.floor(each / size) for each in point)


def centre(voxel, size):
    return tuple((each + 0.5) * size for each in voxel)


def occupied(grid):
    return [voxel for voxel, value in grid.items() if value >= TENTATIVE]


def clusters(points, distance):
    """Lists of indices, in the order of their first points."""
    if len(points) == 0:
        return []
    count, labels = connected_components(cdist(points, points) <= distance, directed=False)
    return sorted(np.flatnonzero(labels == label).tolist() for label in range(count))


def floating(grid, points, size, d_search):
    """Algorithm 1, with d_search in metres."""
    for start in {voxel_of(point, size) for point in points}:
        explored, queue = set(), deque([start])
        while queue:
            voxel = queue.popleft()
            if voxel in explored:  # the text would expand it again, to no effect
                continue
            value = grid.get(voxel, G_UNK)
            if value >= TENTATIVE:
                return False
            if value >= UNCERTAIN:
                if math.dist(voxel, start) * size >= d_search:
                    return False
                for axis, step in itertools.product(range(3), (-1, 1)):
                    queue.append((*voxel[:axis], voxel[axis] + step, *voxel[axis + 1 :]))
            explored.add(voxel)
    return True


def classify(grid, points, size, d_close, d_search):
    """Rules A, B and C, with G_tent in rule A."""
    solid = [centre(voxel, size) for voxel in occupied(grid)]
    if solid and cdist(points, solid).min() < d_close:
        return "BACKGROUND"
    return "FLYING" if floating(grid, points, size, d_search) else "UNKNOWN"


def record(grid, points, verdict, size):
    """Returns the voxels that it updated."""
    counts = Counter(voxel_of(point, size) for point in points)
    for voxel, count in counts.items():
        g = G_OCC if verdict == "BACKGROUND" else G_UNK
        update(grid, voxel, g, math.inf if verdict == "FLYING" else count)
    return set(counts)


def lengths_inside(origin, direction, length, size):
    """By voxel, the length of a segment in it: cut at every grid plane, and sort the cuts."""
    cuts = [0, length]
    for start, along in zip(origin, direction, strict=True):
        low, high = sorted((start / size, (start + along * length) / size))
        cuts += [(k * size - start) / along for k in range(math.floor(low) + 1, math.ceil(high))]
    for a, b in itertools.pairwise(sorted(cuts)):
        middle = [s + d * (a + b) / 2 for s, d in zip(origin, direction, strict=True)]
        yield voxel_of(middle, size), b - a


def raycast(grid, scan, size, d_max, w_int, spared=()):
    """A ray stops one voxel short of its return, and leaves the `spared` voxels alone."""
    totals = Counter()
    for (beam, column), distance in np.ndenumerate(scan.ranges):
        if scan.mask[beam, column] and not distance:
            continue
        pose = scan.poses[column]
        direction = pose[:3, :3] @ scan.lidar.directions[:, beam, column]
        length = min(d_max, float(distance) - size) if distance else d_max
        if length > 0:
            for voxel, part in lengths_inside(
                pose[:3, 3].tolist(), direction.tolist(), length, size
            ):
                totals[voxel] += part
    for voxel in totals.keys() - set(spared):
        update(grid, voxel, G_FREE, w_int * math.sqrt(3) / (3 * size) * totals[voxel])


def remove_separate(grid, size, d_sep, n_conf_min):
    voxels = occupied(grid)
    for members in clusters([centre(voxel, size) for voxel in voxels], d_sep):
        if sum(grid[voxels[k]] >= CONFIDENT for k in members) < n_conf_min:
            for k in members:
                update(grid, voxels[k], G_FREE, 1)

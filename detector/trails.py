"""The paper's removal of separate background clusters, such as the trail of a take-off."""

import numpy as np

from detector.clustering import find_clusters
from detector.voxel_map import VoxelMap


def remove_trails(voxel_map: VoxelMap, centre: np.ndarray, radius: float) -> None:
    """Pull toward free each group of occupied voxels with fewer than n_conf_min confident ones.

    Only the ball around `centre` is searched, so the cost does not grow with the map. A group
    that might go on outside it is left alone.
    """
    settings = voxel_map.settings
    voxels = voxel_map.occupied_within(centre, radius + settings.d_sep)
    groups = find_clusters(voxels, settings.d_sep)
    confident = groups.total(voxel_map.values(voxels) >= settings.G_conf)
    outside = groups.total(np.linalg.norm(voxels - centre, axis=1) >= radius)
    separate = groups.only((confident < settings.n_conf_min) & (outside == 0))
    voxel_map.update(voxel_map.addresses(voxels[separate.members]), settings.g_free, weight=1)

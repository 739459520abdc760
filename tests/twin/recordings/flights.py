"""One short flight, and bags of it written with rosbags' own writers, as other drivers would."""

import functools

import numpy as np
from rosbags import rosbag1, rosbag2
from scipy.spatial.transform import Rotation

import twin
from scenarios.scoring.tables import POSITION, stack
from twin.recordings.ros_types import typestore

EPOCH = 1_700_000_000
SCENARIO = {
    "duration": 0.6,
    "scene": {"ground": True, "walls": [{"start": [12, -9], "end": [12, 9], "height": 9}]},
    "uavs": {
        "own": {
            "airframe": "t650",
            "flight": {"type": "circle", "center": [0, 0, 4], "radius": 3, "speed": 2},
            "lidar": "os1-128",
        },
        "other": {"airframe": "t650", "flight": {"type": "hover", "position": [7, 2, 4]}},
    },
}


@functools.cache
def frames():
    with twin.Simulation(SCENARIO, threads=1) as simulation:
        return list(simulation)


def tracked_positions():
    return np.array([track.position for frame in frames() for track in frame.tracks["own"]])


@functools.cache
def tracked_from_ranges_alone():
    """Other recordings hold no rangefinder, and do not say which rays the airframe blocks."""
    perception, found = twin.Perception(), []
    for scan in (frame.scans["own"] for frame in frames()):
        arrays = scan.time, scan.ranges, scan.lidar, scan.poses
        found += perception.update_ranges(*arrays, times=scan.times).tracks
    return np.array([track.position for track in found])


def gap(tracks, expected):
    assert len(tracks["t"]) == len(expected) > 0
    return np.linalg.norm(stack(tracks, POSITION) - expected, axis=1).max()


def write_bag(path, *, poses="tf", posed=slice(None), order=range(6), frame="os", shift=0, form=""):
    """`form` may hold "flat" for unorganised clouds, and "turned" for Ouster's lidar frame."""
    ros1 = path.suffix == ".bag"
    store = typestore("ros1_noetic" if ros1 else "ros2_humble")
    connections, count = {}, iter(range(1, 10**6))

    def new(kind, *values):
        return store.types[kind.replace("/", "/msg/")](*values)

    def header(time, name):
        stamp = new("builtin_interfaces/Time", *divmod(EPOCH * 10**9 + round(time * 1e9), 10**9))
        return new("std_msgs/Header", *[0] * ros1, stamp, name)

    def write(topic, message):
        kind = message.__msgtype__
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, kind, typestore=store)
        serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
        writer.write(connections[topic], next(count), serialize(message, kind))

    def write_pose(time, pose):
        position = pose[:3, 3] + shift
        turn = new("geometry_msgs/Quaternion", *Rotation.from_matrix(pose[:3, :3]).as_quat())
        if poses == "tf":
            moved = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", *position), turn)
            link = new("geometry_msgs/TransformStamped", header(time, "/map"), "os", moved)
            write("/tf", new("tf2_msgs/TFMessage", [link]))
        elif poses:
            still, unknown = new("geometry_msgs/Vector3", 0, 0, 0), np.zeros(36)
            place = new("geometry_msgs/Pose", new("geometry_msgs/Point", *position), turn)
            twist = new("geometry_msgs/Twist", still, still)
            parts = (
                new("geometry_msgs/PoseWithCovariance", place, unknown),
                new("geometry_msgs/TwistWithCovariance", twist, unknown),
            )
            write(poses, new("nav_msgs/Odometry", header(time, "odom"), "os", *parts))

    turned = np.diag([-1.0, -1, 1, 1]) if "turned" in form else np.eye(4)
    turned[2, 3] = 0.03618 * ("turned" in form)
    with (rosbag1 if ros1 else rosbag2).Writer(path) as writer:
        for index in order:
            scan = frames()[index].scans["own"]
            if index in range(6)[posed]:
                for column in (0, 256, 512, 768, 1023):
                    write_pose(scan.times[column], scan.poses[column] @ turned)
            cloud = np.zeros(scan.ranges.shape, [(name, "f4") for name in ("x", "y", "z", "time")])
            points = (scan.lidar.points(scan.ranges) - turned[:3, 3]) @ turned[:3, :3]
            cloud["x"], cloud["y"], cloud["z"] = np.moveaxis(points, -1, 0) * (scan.ranges > 0)
            cloud["time"] = scan.times - scan.times[0]
            cloud = cloud[scan.ranges > 0][None] if "flat" in form else scan.lidar.destagger(cloud)
            names = enumerate(cloud.dtype.names)
            fields = [new("sensor_msgs/PointField", name, 4 * k, 7, 1) for k, name in names]
            layout = *cloud.shape, fields, False, 16, 16 * cloud.shape[1]
            data, head = cloud.ravel().view("u1"), header(scan.times[0], frame)
            write("/ouster/points", new("sensor_msgs/PointCloud2", head, *layout, data, False))
    return path

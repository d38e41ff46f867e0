"""Messages about poses and selections: what a robot publishes, is told, and is scored against."""

from typing import Any

import numpy as np

from coloc_ros.config.fields import LARGEST
from coloc_ros.config.team import Team
from coloc_ros.core.events import ROUNDING, InitialPose, PoseEstimate, Selection
from coloc_ros.core.se2 import Numbers, Pose
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import Make, seconds, write_header, write_pose, write_quaternion, write_xyz
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.messages.topics import GROUND_TRUTH, POSE, SELECTION, TF, Topic

RANKING = Topic("tag_ranking", "coloc_ros/TagRanking")
PLANAR = (np.array([[0], [1], [5]]), np.array([0, 1, 5]))  # x, y and yaw, in a covariance over six axes
SANE_VARIANCES = (1e-8, 1e4)  # the same limits as `start_sigma` has


def pose_topic(team: Team, name: str) -> Topic:
    """Where a robot publishes its pose. It gives way to a source of fixes, such as slam_toolbox."""
    is_taken = team.robots[name].fix.topic in (POSE.name, POSE.of(name))
    return POSE._replace(name="estimator/pose") if is_taken else POSE


def _read_pose(pose: Any) -> Pose:
    x, y = pose.position.x, pose.position.y
    if not abs(x) + abs(y) < LARGEST:
        raise BadMessage(f"({x:.3g}, {y:.3g}) is not a position")
    return x, y, yaw_of(pose.orientation)


def write_estimate(make: Make, estimate: PoseEstimate, frame: str) -> Any:
    covariance = np.zeros((6, 6))
    covariance[PLANAR] = estimate.covariance
    pose = write_pose(make, estimate.pose[:2], estimate.pose[2])
    return make(
        POSE.type,
        header=write_header(make, estimate.t, frame),
        pose=make("geometry_msgs/PoseWithCovariance", pose=pose, covariance=covariance.ravel()),
    )


def read_estimate(message: Any) -> PoseEstimate:
    covariance = np.reshape(message.pose.covariance, (6, 6))[PLANAR]
    return PoseEstimate(seconds(message.header.stamp), _read_pose(message.pose.pose), covariance)


def read_initial_pose(message: Any, map_frame: str) -> InitialPose:
    """A covariance that is all zeros, or is otherwise unusable, counts as unknown."""
    frame = message.header.frame_id.strip("/")
    if frame not in ("", map_frame.strip("/")):
        raise BadMessage(f"the pose is in frame {frame!r}, not in {map_frame!r}")
    _, pose, covariance = read_estimate(message)
    low, high = SANE_VARIANCES
    if not (np.abs(covariance) <= high).all():
        return InitialPose(pose)
    covariance = (covariance + covariance.T) / 2
    least, _, most = np.linalg.eigvalsh(covariance)
    return InitialPose(pose, covariance if least > -ROUNDING and most >= low else None)


def write_transform(make: Make, t: float, parent: str, child: str, pose: Pose) -> Any:
    x, y, yaw = pose
    offset, turn = write_xyz(make, "Vector3", x, y), write_quaternion(make, yaw)
    transform = make("geometry_msgs/Transform", translation=offset, rotation=turn)
    header = write_header(make, t, parent)
    stamped = make("geometry_msgs/TransformStamped", header=header, child_frame_id=child, transform=transform)
    return make(TF.type, transforms=[stamped])


def write_truth(make: Make, row: Numbers, frame: str) -> Any:
    t, x, y, yaw = row
    return make(GROUND_TRUTH.type, header=write_header(make, t, frame), pose=write_pose(make, (x, y), yaw))


def read_truth(message: Any) -> tuple[float, float, float, float]:
    return (seconds(message.header.stamp), *_read_pose(message.pose))


def write_selection(make: Make, selection: Selection) -> Any:
    return make(
        SELECTION.type,
        header=write_header(make, selection.t, ""),
        budget=selection.budget,
        candidates=selection.candidates,
        scores=selection.scores,
        picks=selection.picks,
    )


def write_ranking(make: Make, t: float, budget: int, tags: list[int]) -> Any:
    return make(RANKING.type, header=write_header(make, t, ""), budget=budget, tags=tags)

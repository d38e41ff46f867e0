"""One robot's sensor messages to events, for live topics and bags alike."""

from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.core.events import Odometry, Reading
from coloc_ros.errors import BadMessage
from coloc_ros.messages.cameras import Cameras
from coloc_ros.messages.common import Refusal as Refusal
from coloc_ros.messages.common import seconds
from coloc_ros.messages.compass import Compass
from coloc_ros.messages.frames import Frames
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.messages.topics import ODOMETRY, TF, TF_STATIC, Topic


class InputReader:
    """`topics` holds all that it reads, each with its kind: odometry, tags, compass or mounts.

    `own_tf` says that /tf is known to carry this robot alone, as when it is remapped into its namespace.
    """

    def __init__(self, team: Team, name: str, own_tf: bool = False) -> None:
        robot = team.robots[name]
        self._frames = Frames(team, name)
        self._cameras = Cameras(robot, self._frames, own_tf)
        self._compass = Compass(robot.compass, self._frames)
        self.topics: dict[Topic, str] = {
            ODOMETRY: "odometry",
            **dict.fromkeys(self._cameras.topics, "tags"),
            **dict.fromkeys(self._compass.topics, "compass"),
            TF_STATIC: "mounts",
        }

    @property
    def odom_frame(self) -> str:
        """As the last odometry message named it; empty before the first."""
        return self._frames.odom

    def may_matter(self, topic: Topic, data: bytes) -> bool:
        """Whether a serialized message is worth decoding. Most of /tf is not."""
        return topic == TF_STATIC or topic.type != TF.type or self._cameras.apriltags.may_be_in(data)

    def read(self, topic: Topic, message: Any, arrival: float) -> list[Reading | Refusal]:
        """What cannot be used comes back as a Refusal. `arrival` is by the clock that stamps odometry."""
        match self.topics[topic]:
            case "odometry":
                return [self._odometry(message)]
            case "tags":
                return [*self._cameras.read(topic, message, arrival)]
            case "compass":
                return [*self._compass.read(topic, message, arrival)]
        self._frames.add_static(message)
        self._frames_changed()
        return []

    def _odometry(self, message: Any) -> Odometry | Refusal:
        if self._frames.learn(message.header.frame_id, message.child_frame_id):
            self._frames_changed()
        pose, twist = message.pose.pose, message.twist.twist
        try:
            t, yaw = seconds(message.header.stamp), yaw_of(pose.orientation)
        except BadMessage as error:
            return Refusal("odometry", str(error))
        return Odometry(t, pose.position.x, pose.position.y, yaw, twist.linear.x, twist.angular.z)

    def _frames_changed(self) -> None:
        self._cameras.frames_changed()
        self._compass.frames_changed()

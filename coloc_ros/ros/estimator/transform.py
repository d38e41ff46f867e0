"""map -> odom, as AMCL sends it: so that with tf's own odom -> base, it puts the base at the estimate."""

import math
from collections import deque
from typing import Any

from coloc_ros.agent.agent import Agent
from coloc_ros.core import se2
from coloc_ros.core.events import Notice
from coloc_ros.core.se2 import Pose
from coloc_ros.diagnosis.halt import MAY_DRIVE
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.poses import write_transform
from coloc_ros.messages.topics import TF, TF_STATIC, Topic
from coloc_ros.ros.estimator.flows import Meter, Uptime
from coloc_ros.ros.estimator.publishers import MOST_NAMED, nodes_on
from coloc_ros.ros.estimator.sensors import SILENCE, Sensors
from coloc_ros.ros.runtime.base import BaseNode, Outlet

TF_DEPTH = 100  # as tf2_ros has it
LARGEST_LAG = 2.0  # seconds between an estimate and tf's newest odom -> base
REMEMBERED = 1000  # transforms that it has sent, to know them when they come back
LOCALIZERS = ("amcl", "slam", "carto", "rtab", "locali", "map", "static")  # in the names of likely rivals
LARGEST_STEP = 0.04, 0.02  # metres and radians by which one transform moves the base, while it may drive
LARGEST_GLIDE = 0.5, 0.25  # a larger correction is made at once: to drive on by the old pose would be worse


class Transform:
    def __init__(self, node: BaseNode, agent: Agent, sensors: Sensors, uptime: Uptime) -> None:
        self._node, self._agent, self._sensors = node, agent, sensors
        self._frames = sensors.reader.frames
        self._map_frame = self._frames.map.map_frame
        self._outlet = Outlet(node, Topic(sensors.tf, TF.type), TF_DEPTH)
        self._sent: deque[tuple[object, ...]] = deque(maxlen=REMEMBERED)
        self._rival = Meter("", uptime)  # marked with what it sends
        self._static_parents: dict[str, str] = {}  # of frames that are named like an odometry's
        self._lag = 0.0
        self._glides_from: Pose | None = None  # the last transform, if it was of a usable pose
        self._in_step = Meter("", uptime)
        sensors.on_transforms = self._hear

    @property
    def topic(self) -> str:
        return self._outlet.publisher.topic_name

    def send(self, t: float) -> None:
        """For the estimate of that time."""
        odom_frame = self._sensors.odom_frame
        # tf2 refuses a frame that is its own parent.
        if odom_frame != self._map_frame and (halves := self._halves(t)):
            (in_map, in_odom), is_usable = halves, self._agent.health.value in MAY_DRIVE
            if is_usable and self._glides_from:
                in_map = towards(se2.compose(self._glides_from, in_odom), in_map)
            pose = se2.compose(in_map, se2.inverse(in_odom))
            self._glides_from = pose if is_usable else None
            t += self._agent.settings.node.transform_tolerance
            message = write_transform(make_plain, t, self._map_frame, odom_frame, pose)
            self._sent.appendleft(_signature(message.transforms[0]))
            self._outlet.send(message)

    def problems(self) -> list[Notice]:
        found, odom, base = [], self._sensors.odom_frame, self._frames.base
        cure = "stop it, or turn node.publish_tf off"
        if odom == self._map_frame:
            topic = self._sensors.meters["odometry"].topic
            text = f"{topic} is in the map's frame {odom!r}, so no transform is sent"
            found.append(Notice("odometry.frame", f"{text}; rename one, or turn node.publish_tf off"))
        if odom in self._static_parents:
            topic = self.topic.removesuffix(TF.name) + TF_STATIC.name
            text = f"another node publishes {self._static_parents[odom]} -> {odom} on {self._suspects(topic)}"
            found.append(Notice("rival.static", f"{text}; {cure}, and then restart this node"))
        if self._rival.age < SILENCE:
            text = f"another node publishes {self._rival.topic} on {self._suspects(self.topic)}; {cure}"
            found.append(Notice("rival.transform", text))
        if abs(self._lag) > LARGEST_LAG and self._in_step.silence > SILENCE:
            text = f"{odom} -> {base} on {self.topic} is stamped {-self._lag:+.0f} s from the odometry"
            found.append(Notice("transform.late", f"{text}; has its node stopped, or has it another clock?"))
        return found

    def _halves(self, t: float) -> tuple[Pose, Pose] | None:
        """The base in the map and in odom. Both are taken at one time, the latest that tf has reached."""
        path = self._frames.odometry
        self._lag = t - path.newest if path is not None and path.newest < math.inf else 0.0
        if path is None:
            known = self._agent.last_known()
            return known and (known.estimate.pose, known.odometry[1:4])
        if abs(self._lag) <= LARGEST_LAG:
            self._in_step.mark("")
            t = min(t, path.newest)
        base, estimate = path.at(t), self._agent.estimate_at(t)
        if base is None:  # it has only just begun, or it is by another clock
            base = path.at(path.newest)
        if base is None or estimate is None:
            return None
        planar = float(base[0, 3]), float(base[1, 3]), math.atan2(base[1, 0], base[0, 0])
        return estimate.pose, planar

    def _hear(self, message: Any, is_static: bool) -> None:
        """A frame has one parent, so whoever gives the odometry frame one, or maps the base, is a rival."""
        odom, map_frame = self._sensors.odom_frame, self._map_frame.strip("/")
        for entry in message.transforms:
            parent, child = entry.header.frame_id.strip("/"), entry.child_frame_id.strip("/")
            if is_static:
                if (child == odom or "odom" in child) and len(self._static_parents) < REMEMBERED:
                    self._static_parents[child] = parent
            elif (child == odom and _signature(entry) not in self._sent) or (
                (parent, child) == (map_frame, self._frames.base) and odom != map_frame
            ):
                self._rival.mark(f"{parent[:100]} -> {child[:100]}")

    def _suspects(self, topic: str) -> str:
        """A transform does not say who sent it."""
        names = self._sensors.publishers.others_on(topic) or nodes_on(self._node, topic)
        names = [name for name in names if any(word in name for word in LOCALIZERS)] or names
        more = " or others" if len(names) > MOST_NAMED else ""
        return f"{topic}, perhaps {' or '.join(names[:MOST_NAMED])}{more}" if names else topic


def towards(shown: Pose, estimate: Pose) -> Pose:
    """One step. A controller jerks when its pose jumps."""
    dx, dy, turn = estimate[0] - shown[0], estimate[1] - shown[1], se2.wrap(estimate[2] - shown[2])
    sizes = math.hypot(dx, dy), abs(turn)
    if any(size > largest for size, largest in zip(sizes, LARGEST_GLIDE)):
        return estimate
    shifted, turned = (step / max(size, step) for size, step in zip(sizes, LARGEST_STEP))
    return shown[0] + shifted * dx, shown[1] + shifted * dy, shown[2] + turned * turn


def _signature(entry: Any) -> tuple[object, ...]:
    stamp, offset, turn = entry.header.stamp, entry.transform.translation, entry.transform.rotation
    return stamp.sec, stamp.nanosec, entry.header.frame_id, offset.x, offset.y, offset.z, turn.z

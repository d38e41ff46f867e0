"""An estimator's subscriptions to its own robot's sensors, and what is wrong with them."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from coloc_ros.config.team import Team
from coloc_ros.core.events import Notice, Odometry, Reading
from coloc_ros.errors import BadMessage
from coloc_ros.messages.inputs import InputReader, Refusal
from coloc_ros.messages.topics import ANY_TYPE, TF, TF_STATIC, Topic
from coloc_ros.ros.estimator.aids import Aids
from coloc_ros.ros.estimator.flows import Meter, Uptime
from coloc_ros.ros.estimator.publishers import Publishers, rivals
from coloc_ros.ros.runtime.base import SENSOR, BaseNode, decode, is_installed

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SILENCE = 3.0  # seconds without an input before the node says so
TAG_SILENCE = 30.0  # the same for a detector that is there, as it may speak only when it sees a tag
LARGEST_SKEW = 5.0  # seconds between the odometry's stamps and the node's clock
DISCOVERY = 3.0  # seconds that DDS is given to find the publishers of /tf
SCAN_PERIOD = 20.0  # seconds between looks for topics that nothing reads
NO_ODOMETRY = "odometry.silent"
USUAL_ODOM_FRAME = "odom"  # REP 105
SINGLE_SOURCES = ("odometry", "compass")  # kinds whose topics must have one publisher each


class Sensors:
    def __init__(
        self,
        node: BaseNode,
        team: Team,
        name: str,
        uptime: Uptime,
        deliver: Callable[[Reading | Refusal], None],
    ) -> None:
        self._node, self._robot, self._deliver = node, team.robots[name], deliver
        self.tf = self._place(TF)
        self.on_transforms: Callable[[Any, bool], None] | None = None  # with whether they are static
        self.reader = InputReader(team, name, own_tf=node.resolve_topic_name(self.tf) != TF.name)
        self.publishers = Publishers(node, team, name)
        self._kinds = self.reader.topics
        self._names = self._resolve()
        kinds = [kind for kind in dict.fromkeys(self._kinds.values()) if kind != "mounts"]
        self.meters = {kind: Meter(" or ".join(self._names_of(kind)), uptime) for kind in kinds}
        self._aids = Aids(node, self._robot, self.publishers, self.meters)
        self._early_fix: Callable[[], None] | None = None  # it came before any odometry, and may be the last
        self._detector = Meter("", uptime)  # marked while there is one
        self._in_step = Meter("", uptime)  # and while the clocks agree; as a replay starts, they may not
        self._stamp = 0.0
        self.unread: list[str] = []  # topics that could be further inputs
        self._uptime, self._scan_at = uptime, SILENCE
        self._keep_tf_until = time.monotonic() + DISCOVERY
        self._subscriptions: dict[Topic, tuple[str, Any]] = {}  # each with the type that it was made for
        for topic in self._names:
            if topic.type != ANY_TYPE:
                self._listen(topic, topic.type)
        if missing := {topic.type.partition("/")[0] for topic in self._kinds if not _can_read(topic)}:
            node.get_logger().info(f"not installed, so not listened for: {', '.join(sorted(missing))}")

    @property
    def odom_frame(self) -> str:
        """Empty before the first odometry. tf2 would refuse a frame that the driver left unnamed."""
        return self.reader.frames.odom or (USUAL_ODOM_FRAME if self.meters["odometry"].age < math.inf else "")

    def review(self) -> None:
        if abs(self._skew()) <= LARGEST_SKEW:
            self._in_step.mark("")
        topics = [name for name in self._names_of("tags") if name != self._names.get(TF)]
        # On /tf, a detector that sees nothing is like none.
        if any(map(self._node.count_publishers, topics)) or self.reader.cameras.tags_on_tf:
            self._detector.mark("")
        for topic, name in self._names.items():
            if topic.type == ANY_TYPE and (found := self.publishers.installed_type(name)):
                is_refused = name == self._aids.fix_topic and self._aids.is_fed_back()
                self._node.guard(name, self._listen, topic, "" if is_refused else found)
        if self._uptime.seconds >= self._scan_at:
            self._scan_at = self._uptime.seconds + SCAN_PERIOD
            self.unread = self.publishers.passed_over(self._names.values())
        if TF in self._names:
            # Where only estimators publish, as in a replay, each would hear all the others for nothing.
            is_needed = time.monotonic() < self._keep_tf_until or self.publishers.others_on(self._names[TF])
            self._listen(TF, TF.type if is_needed else "")

    def problems(self) -> list[Notice]:
        found, odometry = [], self.meters["odometry"]
        if odometry.silence > SILENCE:
            cure = self._cure("odometry") or "start the driver, or set odometry.topic"
            found.append(Notice(NO_ODOMETRY, f"no messages on {odometry.topic}; {cure}"))
        elif self._in_step.silence > SILENCE and abs(skew := self._skew()) > LARGEST_SKEW:
            text = f"{odometry.topic} is stamped {skew:+.0f} s from this node's clock; check use_sim_time"
            found.append(Notice("odometry.clock", text))
        if (compass := self.meters.get("compass")) and compass.silence > SILENCE:
            cure = self._cure("compass") or "start the sensor, or turn compass.enabled off"
            found.append(Notice("compass.silent", f"no messages on {compass.topic}; {cure}"))
        if self._robot.gyro.topic and (gyro := self.meters.get("gyro")) and gyro.silence > SILENCE:
            cure = self._cure("gyro") or "start the IMU, or correct gyro.topic"
            found.append(Notice("gyro.silent", f"no messages on {gyro.topic}; {cure}"))
        if (
            self._robot.budget
            and self._robot.expects_tags
            and (cure := self._why_no_tags(tags := self.meters["tags"]))
        ):
            found.append(Notice("tags.silent", f"no tags on {tags.topic}; {cure}"))
        single = [name for kind in SINGLE_SOURCES for name in self._names_of(kind)]
        return [*found, *self._aids.problems(self._cure), *rivals(self._node, single)]

    def _skew(self) -> float:
        return self._stamp - self._node.now() if self._stamp else 0.0

    def _why_no_tags(self, tags: Meter) -> str:
        """Empty while there is no reason to expect any."""
        is_gone = min(tags.silence, self._detector.silence) > SILENCE
        has_never_spoken = tags.age == math.inf and tags.silence > SILENCE
        cure = self._cure("tags") if is_gone or has_never_spoken else ""
        if not cure and (is_gone or (has_never_spoken and tags.silence > TAG_SILENCE)):
            return "start a detector, or set camera.detector and camera.topic"
        return cure

    def _cure(self, kind: str) -> str:
        """For an input that is silent, if the graph shows why."""
        wanted = {self._resolved(topic): topic.type for topic, its in self._kinds.items() if its == kind}
        return self.publishers.mismatch(wanted) or self.publishers.unread(kind, wanted)

    def _place(self, topic: Topic) -> str:
        is_moved = topic in (TF, TF_STATIC) and self._robot.node.namespaced_tf
        return topic.name.lstrip("/") if is_moved else topic.name

    def _resolved(self, topic: Topic) -> str:
        return self._node.resolve_topic_name(self._place(topic))

    def _resolve(self) -> dict[Topic, str]:
        """DDS allows a node one type for each name, so the first to ask for it has it."""
        names: dict[Topic, str] = {}
        types: dict[str, str] = {}
        for topic in filter(_can_read, self._kinds):
            if types.setdefault(name := self._resolved(topic), topic.type) == topic.type:
                names[topic] = name
        return names

    def _names_of(self, kind: str) -> list[str]:
        return [name for topic, name in self._names.items() if self._kinds[topic] == kind]

    def _listen(self, topic: Topic, type_name: str) -> None:
        """With no type, it stops."""
        if self._subscriptions.get(topic, ("",))[0] == type_name:
            return
        if topic in self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop(topic)[1])
        if not type_name:
            return
        placed, callback = Topic(self._place(topic), type_name), partial(self._on_bytes, topic, type_name)
        kind, cameras = self._kinds[topic], (self._robot.camera, *self._robot.cameras.values())
        readers = cameras if topic == TF or kind == "tags" else [self._robot.gyro] if kind == "gyro" else []
        # These count at their stamps, and change no pose until the next odometry comes.
        if readers and all(each.stamps == "message" for each in readers):
            subscription = self._node.poll_bytes(placed, callback)
        else:
            qos = self._aids.fix_qos() if kind == "fixes" else STATIC if topic == TF_STATIC else SENSOR
            subscription = self._node.subscribe_to_bytes(placed, callback, qos)
        self._subscriptions[topic] = type_name, subscription

    def _on_bytes(self, topic: Topic, type_name: str, data: bytes) -> None:
        reader = self.reader
        if not reader.may_matter(topic, data):
            return
        kind, tags_on_tf = self._kinds[topic], reader.cameras.tags_on_tf
        if kind == "fixes" and not self._stamp:
            self._early_fix = partial(self._on_bytes, topic, type_name, data)
            return
        try:
            message = decode(type_name, data)
        except BadMessage as error:
            self._deliver(Refusal(kind if kind in self.meters else "tags", str(error)))
            return
        items = reader.read(topic, message, self._node.now())
        # Other transforms are not a sign of a detector.
        if type_name != TF.type or reader.cameras.tags_on_tf > tags_on_tf:
            self.meters[kind].mark(self._names[topic])
        if topic in (TF, TF_STATIC) and self.on_transforms:
            self.on_transforms(message, topic == TF_STATIC)
        for item in items:
            if isinstance(item, Odometry):
                self._stamp = item.t
            self._deliver(item)
        if self._early_fix and self._stamp:
            read_fix, self._early_fix = self._early_fix, None
            read_fix()


def _can_read(topic: Topic) -> bool:
    return topic.type == ANY_TYPE or is_installed(topic)

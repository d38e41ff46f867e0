"""A robot whose sensors a test works by hand, on a simulated clock, and its real estimator node."""

import math
import signal
import time
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import SetParameters
from rclpy.duration import Duration
from rclpy.parameter import Parameter
from tf2_msgs.msg import TFMessage

from coloc_ros.config.team_file import save_team
from coloc_ros.core import se2
from coloc_ros.core.belief import Belief
from coloc_ros.messages.beliefs import write_belief
from coloc_ros.messages.common import make_plain, seconds, write_stamp
from coloc_ros.messages.odometry import topic_of
from coloc_ros.messages.poses import read_estimate
from coloc_ros.ros.estimator.diagnostics import read_reports
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.runtime.base import LATCHED
from coloc_ros.ros.startup.plan import NodeSpec
from support.ros import BEST_EFFORT
from support.sensors import Messages
from support.teams import LANDMARKS, Robot, small_team

STEP = 0.1  # seconds, so that each odometry message is answered by a pose


class Typed:
    """Messages that know their type, and are quicker to make than rclpy's."""

    def __init__(self, type_name, **fields):
        self.__dict__.update(fields, type_name=type_name)


messages = Messages(Typed)


class Puppet:
    """Robot `a` of the small team. `renew` gives it a new life through the lifecycle, in the same process."""

    def __init__(self, bench, folder, environment=None, **parameters):
        self.bench, self.team_file = bench, folder / "team.yaml"
        save_team(small_team(), self.team_file)
        parameters = {"state_dir": "none"} | parameters
        parameters |= {"team": str(self.team_file), "use_sim_time": True, "autostart": False}
        spec = NodeSpec("estimator", parameters, "a", environment=environment or {})
        self.process, self._spec = bench.start_node(spec), spec
        self.poses = bench.listen(PoseWithCovarianceStamped, "/a/pose")
        self.transforms = bench.listen(TFMessage, "/tf")
        self._reports = bench.listen(DiagnosticArray, "/diagnostics")
        self._publishers = {}
        self._is_simulated = True
        self._unanswered = 0  # steps
        self._log_start = 0
        self.t = 1000.0

    def renew(self, team=None, activate=True, use_sim_time=True, remembers=False, **settings):
        for transition in ("deactivate", "cleanup"):
            self.change_state(transition)
        for path in () if remembers else self.team_file.parent.glob("learned.yaml*"):
            path.unlink()
        for topic in self._publishers.keys() - {"/clock", "/a/odom"}:
            self.bench.node.destroy_publisher(self._publishers.pop(topic))
        odometry = self._publishers.get("/a/odom")
        self.bench.until(lambda: not (odometry and odometry.get_subscription_count()))
        if use_sim_time != self._is_simulated:
            self._is_simulated = self.set("use_sim_time", use_sim_time) and use_sim_time
        self.team = team or small_team(**settings)
        save_team(self.team, self.team_file)
        self.pose = self.odometry = (0.0, 0.0, 0.0)
        self.prefix = ""
        self.bench.catch_up()
        for heard in self.bench.heard.values():
            heard.clear()
        self._log_start = len(self.process.output)
        self.tick()
        assert self.change_state("configure") and (not activate or self.change_state("activate"))
        self._odometry_topic = topic_of(self.team.robots["a"].odometry).of("a")
        self.advertise(self._odometry_topic, "nav_msgs/Odometry")
        return self

    def kill(self):
        self.process.signal_all(signal.SIGKILL)
        self.process.popen.wait()
        self.bench.catch_up()
        self.poses.clear()

    def revive(self):
        """A new process, for a robot whose sensors have run on."""
        spec = replace(self._spec, parameters=self._spec.parameters | {"autostart": True})
        self.process, self._log_start = self.bench.start_node(spec), 0
        self.bench.catch_up()
        self._reports.clear()
        # DDS takes the dead node for alive for a while, so a request is lost until the new one is heard.
        self.bench.until(lambda: self.tick() or sum(report.t > 0 for report in self.reports) > 1)
        return self

    def change_state(self, label="", id=0):
        request = ChangeState.Request(transition=Transition(label=label, id=id))
        return self.bench.call(ChangeState, "/a/estimator/change_state", request).success

    @property
    def state(self):
        return self.bench.call(GetState, "/a/estimator/get_state").current_state.label

    def settle(self):
        """Waits until the node has read what was sent, which it does before it answers a request."""
        assert self.state
        self.bench.catch_up()

    def set(self, name, value):
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        return self.bench.call(SetParameters, "/a/estimator/set_parameters", request).results[0].successful

    def publish(self, topic, message, connect=True):
        self.advertise(topic, message.type_name, connect).publish(cdr.pack(message.type_name, message))

    def fix(self, *entries):
        """Puts these on /tf_static, and waits until the node has them."""
        self._publishers["/tf_static"] = self.bench.node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self.publish("/tf_static", messages.tf(0, *entries))
        assert self._publishers["/tf_static"].wait_for_all_acked(Duration(seconds=90))

    def publish_bytes(self, topic, type_name, data):
        self.advertise(topic, type_name).publish(data)

    def tell(self, belief, **changes):
        message = write_belief(Typed, belief)
        message.__dict__.update(changes)
        self.publish(f"/{belief.sender}/belief", message)

    def advertise(self, topic, type_name, connect=True):
        if topic not in self._publishers:
            kind = cdr.message_class(type_name)
            self._publishers[topic] = self.bench.node.create_publisher(kind, topic, BEST_EFFORT)
        if connect:
            self.bench.until(self._publishers[topic].get_subscription_count)
        return self._publishers[topic]

    def tick(self):
        clock = Typed("rosgraph_msgs/Clock", clock=write_stamp(make_plain, self.t))
        self.publish("/clock", clock, connect=self._is_simulated)

    def odometry_message(self):
        x, y, yaw = self.odometry
        return messages.odometry(self.t, self.prefix, x=x, y=y, yaw=yaw)

    def step(self, speed=0.0, turn_rate=0.0, odometry=True, patience=0.01, connect=True):
        """Waits for the node's answer, if it has been answering, and otherwise once a second."""
        is_answering = self._has_answered()
        self.t = round(self.t + STEP, 6)
        motion = se2.exp((speed * STEP, 0.0, turn_rate * STEP))
        self.pose, self.odometry = se2.compose(self.pose, motion), se2.compose(self.odometry, motion)
        if odometry:
            self.publish(self._odometry_topic, self.odometry_message(), connect)
        end = time.monotonic() + (20.0 if odometry and is_answering else patience)
        while not self._has_answered() and time.monotonic() < end:
            self.bench.spin(0.001)
        self.tick()
        self._unanswered = 0 if self._has_answered() or not connect else self._unanswered + 1
        if self._unanswered % 10 == 9:
            self.settle()

    def _has_answered(self):
        return bool(self.poses) and abs(seconds(self.poses[-1].header.stamp) - self.t) < STEP / 2

    def drive(self, duration, each=lambda: None, **motion):
        for _ in range(round(duration / STEP)):
            self.step(**motion)
            each()
        self.bench.catch_up()

    def until(self, condition, each=lambda: None, **motion):
        """Goes on at up to five times real time."""

        def is_done():
            self.drive(STEP, each, **motion)
            return condition()

        self.bench.until(is_done)

    def start(self):
        self.until(self._has_answered, patience=0.3)
        return self

    def in_view(self, tags=LANDMARKS):
        """Where they are in the base frame, which is also the camera's."""
        return {tag: (*se2.between(self.pose, (*point, 0.0))[:2], 0.0) for tag, point in tags.items()}

    def see(self, tags=LANDMARKS, t=None):
        self.publish(
            "/a/tags", messages.native(self.t if t is None else t, "camera_link", self.in_view(tags))
        )

    @property
    def estimate(self):
        return read_estimate(self.poses[-1])

    @property
    def error(self):
        return math.dist(self.estimate.pose[:2], self.pose[:2]) if self.poses else math.inf

    @property
    def reports(self):
        return [report for message in self._reports for report in read_reports(message)]

    @property
    def report(self):
        self.bench.until(lambda: self._reports)
        return read_reports(self._reports[-1])[0]

    def fresh_report(self):
        """One that was made after all that has been published. `report` may be a second older."""
        self.settle()
        count = len(self._reports)
        self.bench.until(lambda: len(self._reports) > count and self.report.t >= self.t - STEP / 2)
        return self.report

    def count(self, kind, verdict):
        return self.report.verdicts.get(kind, {}).get(verdict, 0)

    def says(self, *words):
        """Whether one problem or refusal in the latest diagnostics has all these words."""
        return any(
            all(word in text for word in words) for text in self.report.problems + self.report.refusals
        )

    @property
    def log(self):
        return self.process.output[self._log_start :]


class Teammate(Robot):
    """Robot `b`, in this process, keeping pace with the puppet."""

    def __init__(self, puppet, ahead=0.0, seed=0, team=None):
        super().__init__(team or puppet.team, "b", seed, puppet.t + ahead)
        self._puppet = puppet

    def keep_pace(self):
        self.outputs.clear()
        for belief in self.drive(STEP).all(Belief):
            self._puppet.tell(belief)


def stamps(heard):
    return [seconds(message.header.stamp) for message in heard]


def optical(points):
    return {tag: (-y, -z, x) for tag, (x, y, z) in points.items()}


def misplace(puppet, **settings):
    """Starts it 0.3 m from where it believes, so that only good sightings bring its error down."""
    puppet.renew(start_sigma=[0.5, 0.05], **settings).start().pose = (0.3, 0.0, 0.0)

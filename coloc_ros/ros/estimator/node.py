"""The estimator node: its parameters, services and reports. `Robot` does the localizing."""

import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterTypeException, InvalidParameterValueException
from rclpy.lifecycle import TransitionCallbackReturn
from std_srvs.srv import Empty, Trigger

from coloc_ros.agent.status import Health
from coloc_ros.config.fields import plain, schema_of, settings_of
from coloc_ros.config.options import LINK_OPTIONS, RunOptions
from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.config.team_file import load_team
from coloc_ros.core.events import Notice, Reset
from coloc_ros.diagnosis.halt import MAY_DRIVE
from coloc_ros.errors import ColocError, PluginError, one_line
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.diagnostics import DIAGNOSTICS, Report, write_report
from coloc_ros.ros.estimator.health import HealthOutputs
from coloc_ros.ros.estimator.memory import Life, StateFile, life_of, state_folder, taken_to
from coloc_ros.ros.estimator.publishers import rivals
from coloc_ros.ros.estimator.refusals import RECENT
from coloc_ros.ros.estimator.robot import LONGEST_TEXT, Robot
from coloc_ros.ros.estimator.saving import Saver
from coloc_ros.ros.estimator.status_output import StatusOutput
from coloc_ros.ros.runtime.base import Outlet
from coloc_ros.ros.runtime.graph import CLOCK
from coloc_ros.ros.runtime.lifecycle import ManagedNode
from coloc_ros.ros.startup.live import check_live
from coloc_ros.wording import reason_in

CLOCK_SILENCE = 20  # seconds without /clock, whose player may be slow to start, before the node says so
RESET_SERVICES = ("~/reset", "reinitialize_global_localization")  # the second is AMCL's, which Nav2 calls


class EstimatorNode(ManagedNode):
    def __init__(self) -> None:
        super().__init__("estimator")
        self._options: RunOptions = self.declare_options("team", *LINK_OPTIONS)
        name = self.declare_fixed("robot", "This robot's name in the team file. By default, the namespace.")
        self._name = str(name or self.get_namespace().strip("/"))
        save_to = self.declare_fixed("save_to", "A team file in which it keeps what it learns and maps.")
        self._save_to = Path(str(save_to)).expanduser() if save_to else None
        self._state_dir = self.declare_fixed("state_dir", "Where it remembers its pose, models and map.")
        self._robot: Robot | None = None
        self._state_file: StateFile | None = None
        self._saver: Saver | None = None
        self._unsaved = ""  # why the last robot's final save failed
        self._plugin_fault = -math.inf, Notice("", "")  # when the latest was, and what
        self._budget: int | None = None  # once the parameter overrides the team file
        self._declare_budget(self._load().robots[self._name].budget)

        self._parameter_problems = self.parameter_problems()
        self._assumptions: set[str] = set()
        self._began = time.monotonic()
        self._problems: set[str] = set()
        self._health = Health.WAITING
        self._health_outputs = HealthOutputs(self)
        self._diagnostics = Outlet(self, DIAGNOSTICS, 10)
        self._status = StatusOutput(self)
        self.create_wall_timer(1.0, self._report)
        self.create_service(Trigger, "~/save", self._on_save)
        self.create_service(Trigger, "~/reload", self._on_reload)
        for service in RESET_SERVICES:
            self.create_service(Empty, service, self._on_reset)
        self._lasting = self.endpoints()  # all others end with the robot's life

    def configure(self) -> None:
        self.clean_up()  # after a `configure` that failed halfway
        self._begin_life(self._load())

    def clean_up(self) -> None:
        self._health_outputs.follow(None)
        if self._robot is not None:
            self._unsaved = self._save()
        self._end_life()

    def on_cleanup(self, previous: Any) -> Any:
        """It fails, rather than forget what could not be saved."""
        if failure := self._save():
            self.get_logger().error(failure)
            return TransitionCallbackReturn.FAILURE
        return super().on_cleanup(previous)

    def run(self, stopped: Callable[[], bool]) -> None:
        super().run(stopped)
        if self._unsaved:
            raise ColocError(self._unsaved)

    def on_failure(self, label: str, error: Exception) -> None:
        """A plug-in's is also a problem in the reports, for a while."""
        if isinstance(error, PluginError):
            notice = Notice("plugin", f"{one_line(error)[:LONGEST_TEXT]}; that input was skipped")
            self._plugin_fault = time.monotonic(), notice
            self.warn(reason_in(notice.text), notice.text)
        else:
            super().on_failure(label, error)

    def _load(self) -> Team:
        if self._options.team is None:
            causes = [problem.text for problem in self.parameter_problems()]
            raise ColocError("; ".join(["the parameter `team` must name a team file", *causes]))
        team = load_team(self._options.team)
        check_live(team, self._name)
        if self._save_to is not None and (self._save_to.is_dir() or not self._save_to.parent.is_dir()):
            raise ColocError(f"save_to: {self._save_to} is not a file in a folder that exists")
        return team

    def _begin_life(self, team: Team, former: Life | None = None) -> None:
        """From the files, unless it takes over from a `former` life in this process."""
        name, log = self._name, self.get_logger()
        folder = state_folder(self._state_dir, self.get_parameter("use_sim_time").value)
        self._state_file = state = StateFile(folder, team, name)
        life = former or state.life
        if self._save_to is not None:
            self._saver = Saver(self._save_to, team, name)
            life = former or life._replace(memory=self._saver.memory)
        settings, mapped = life.memory
        self._robot = Robot(self, team, name, settings, self._options, self._health_outputs, self._report)
        agent = self._robot.agent
        if mapped.landmarks and settings.mapping:
            agent.resume(mapped)
            log.info(f"{self._save_to or state.path} has {len(mapped.landmarks)} of its mapped landmarks")
        if life.known:
            agent.recall(life.known, life.is_trusted)
        if former and former.known:  # so that it is never without a pose
            agent.handle(former.known.odometry)
        self._health_outputs.follow(agent)
        if self._budget is not None:
            agent.budget = self._budget
        changed = json.dumps(plain(settings, unless_as_in=RobotSettings()))
        log.info(f"parameters: {self.parameters_in_force()}")
        log.info(f"{name}'s settings, where they are not the defaults: {changed}")

    def _end_life(self) -> None:
        if self._state_file is not None:
            self.guard("state_dir", self._state_file.close, self._robot and self._robot.agent)
        if self._robot is not None:
            self.destroy_timer(self._robot.timer)
        self.destroy_endpoints(self.endpoints() - self._lasting)
        if self._saver is not None:
            self._saver.file.close()
        self._robot = self._saver = self._state_file = None

    def _on_reload(self, request: Any, response: Any) -> Any:
        try:
            self._reload()
            response.message, response.success = f"read {self._options.team}", True
        except Exception as error:  # its caller must get an answer
            response.message = f"{one_line(error)}; nothing has changed"
        self.get_logger().info(f"reload: {response.message}")
        return response

    def _reload(self) -> None:
        if self._robot is None or self._state_file is None:
            raise ColocError(f"the node is {self.state}, and reads the team file when it is configured")
        old, new = self._robot.team, self._load()
        if failure := self._save():
            raise ColocError(failure)
        life = life_of(self._robot.agent, (self._saver or self._state_file.life).memory.mapped)
        self._end_life()
        try:
            self._begin_life(new, taken_to(life, old, new, self._name))
        except Exception:
            self._end_life()
            self._begin_life(old, life)
            raise

    def _declare_budget(self, default: int) -> None:
        about = settings_of(RobotSettings)["budget"].about
        limits = IntegerRange(from_value=int(about.low), to_value=int(about.high), step=1)
        descriptor = ParameterDescriptor(description=about.text, integer_range=[limits])
        try:
            budget = self.declare_parameter("budget", default, descriptor).value
        except (InvalidParameterTypeException, InvalidParameterValueException):
            raise ColocError(f"budget: expected {schema_of(int, about)['title']}") from None
        self._budget = None if budget == default else budget
        self.add_on_set_parameters_callback(self._on_parameters)

    def _on_parameters(self, parameters: list[Any]) -> Any:
        for parameter in parameters:  # rclpy has checked the type and range, but lets a value be unset
            if parameter.name == "budget":
                if parameter.value is None:
                    return SetParametersResult(successful=False, reason="the budget cannot be unset")
                self._budget = parameter.value
                if self._robot is not None:
                    self._robot.agent.budget = parameter.value
        return SetParametersResult(successful=True)

    def _on_reset(self, request: Any, response: Any) -> Any:
        if self._robot is not None:
            self.guard("reset", self._robot.handle, Reset())
        return response

    def _on_save(self, request: Any, response: Any) -> Any:
        if self._save_to is None:
            response.message = "start the node with the parameter `save_to`, which names the file to write"
        elif self._robot is None:
            response.message = f"the node is {self.state}, so it has nothing to save"
        else:
            failure = self._save(even_unchanged=True)
            response.message, response.success = failure or f"wrote {self._save_to}", not failure
        return response

    def _save(self, even_unchanged: bool = False) -> str:
        """Returns why it failed, if it did."""
        if self._saver is not None and self._robot is not None:
            try:
                self._saver.save(self._robot.agent, even_unchanged)
            except ColocError as error:
                return one_line(error)
            self._tell_of_backups(self._saver)
        return ""

    def _tell_of_backups(self, saver: Saver) -> None:
        while saver.file.backups:
            self.get_logger().warning(f"save_to: the earlier file is kept as {saver.file.backups.pop(0)}")

    def _report(self) -> None:
        report = Report(self._name, self.now(), self.state)
        problems: list[Notice] = []
        if self._robot is not None:
            self.guard("review", self._robot.review)  # a simulated clock may not have started
            report, problems = self._robot.report()
            if self._saver is not None:
                self.guard("save_to", self._saver.review, self._robot.agent)
                self._tell_of_backups(self._saver)
                if failure := self._saver.file.failure:
                    problems.insert(0, Notice("save_to", f"{failure}; it keeps trying"))
        if self._robot is not None and self._state_file is not None:
            self.guard("state_dir", self._state_file.review, self._robot.agent)
            problems += self._state_file.problems()
        failed_at, fault = self._plugin_fault
        if time.monotonic() - failed_at < RECENT:
            problems.insert(0, fault)
        if not report.t and time.monotonic() - self._began >= CLOCK_SILENCE:
            problems.insert(0, Notice("clock", "use_sim_time is set, but there are no messages on /clock"))
        if report.t and self.get_parameter("use_sim_time").value:
            problems += rivals(self, [CLOCK.name])
        problems += self._parameter_problems
        report.problems = [problem.text for problem in problems]
        word, estimate = self._health_outputs.newest()
        report.halt = "" if word in MAY_DRIVE else word
        self._log(report, problems)
        if self._diagnostics.listeners:
            self._diagnostics.send(write_report(make_plain, report))
        self._status.send(report, estimate, self._robot)

    def _log(self, report: Report, problems: list[Notice]) -> None:
        """Only what has changed."""
        for problem in problems:
            if problem.key not in self._problems:
                self.warn(reason_in(problem.text), problem.text)
        for text in set(report.assumptions) - self._assumptions:
            self.get_logger().info(text)
        self._assumptions = set(report.assumptions)
        if Health.LOST in (report.health, self._health) and report.health != self._health:
            self.get_logger().warning(f"{self._name} is {report.health.value}")
        self._problems, self._health = {problem.key for problem in problems}, report.health


NODE = EstimatorNode

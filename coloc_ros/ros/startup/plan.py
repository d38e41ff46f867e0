"""Which nodes to start. The launch files and `coloc team` all start what is listed here."""

import atexit
import os
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

from coloc_ros.config.options import LINK_OPTIONS, LIVE, RunOptions, option_texts, parse_options
from coloc_ros.config.team import Team
from coloc_ros.config.team_file import TEAM_FILE, load_team, save_team
from coloc_ros.errors import ColocError
from coloc_ros.folders import scratch_folder
from coloc_ros.network.link import check_link
from coloc_ros.reports.result_folder import check_out_folder
from coloc_ros.ros.startup.live import check_live
from coloc_ros.sources.loading import live_team, open_runnable

PACKAGE = "coloc_ros"
GRACE = 60.0  # seconds that a node has to stop; the recorder may have a long run to write


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    parameters: dict[str, str | bool]
    namespace: str = ""
    ends_run: bool = False  # when it has finished, so has the run
    essential: bool = True  # if it fails, so does the run
    respawns: bool = False  # under `launch`, it is started again whenever it ends
    environment: dict[str, str] = field(default_factory=dict)
    remappings: dict[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return f"{self.namespace}.{self.executable}".lstrip(".")

    def failure(self, status: int) -> str:
        """What is wrong with the node ending by itself with this exit status, if anything."""
        if status:
            return f"{self.label} failed with exit status {status}"
        return f"{self.label} was stopped" if self.executable == "estimator" else ""


def team_plan(options: RunOptions) -> list[NodeSpec]:
    """Checks the source, the team and the result folder first, so that bad input starts nothing."""
    return _live_plan(options) if options.source == LIVE else _replay_plan(options)


def robot_plan(
    team: str,
    robot: str,
    use_sim_time: str = "false",
    autostart: str = "",
    namespace: str = "",
    save_to: str = "",
    state_dir: str = "",
) -> list[NodeSpec]:
    """The namespace is the robot's name, unless one is given; `/` is none."""
    options = parse_options({"team": team, "use_sim_time": use_sim_time})
    check_live(load_team(options.team or team), robot)
    parameters = _parameters(options)
    parameters |= {"robot": robot, "use_sim_time": options.use_sim_time}
    optional = {"autostart": autostart, "save_to": save_to, "state_dir": state_dir}
    parameters |= {name: text for name, text in optional.items() if text}
    return [NodeSpec("estimator", parameters, (namespace or robot).strip("/"))]


def nav2_plan(**arguments: str) -> NodeSpec:
    """The estimator in AMCL's place. Nav2 would wait in vain if nothing sent map -> odom."""
    (node,) = robot_plan(**arguments)
    team, name = node.parameters["team"], arguments["robot"]
    settings = load_team(str(team)).robots[name]
    # `sends_tf: true` says that the user starts a localizer which sends it.
    if not settings.fix.sends_tf and (settings.fix.owns_transform or not settings.node.publish_tf):
        cause = (
            f"`fix: {{topic: {settings.fix.topic}}}`" if settings.node.publish_tf else "`publish_tf: false`"
        )
        raise ColocError(
            f"{team}: {name}'s {cause} leaves map -> odom to another localizer, and this launch file starts "
            "none; take that out, or if you start one yourself, set `fix: {sends_tf: true}`"
        )
    # No lifecycle manager has it: that hangs on a node that has died, and leaves a new one unconfigured.
    return replace(node, essential=False, respawns=True)


def local_environment() -> dict[str, str]:
    """Keeps a node to this machine: made-up odometry must never reach real robots on the network."""
    if os.environ.get("ROS_DISTRO") == "humble":  # which has only the older variable
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}


def temporary_team_file(team: Team) -> str:
    """It lasts as long as this process."""
    stack = ExitStack()
    atexit.register(stack.close)
    save_team(team, path := stack.enter_context(scratch_folder()) / TEAM_FILE)
    return str(path)


def _replay_plan(options: RunOptions) -> list[NodeSpec]:
    team = open_runnable(options).team
    check_out_folder(options.out_folder, team.robots)
    estimators = _estimator_parameters(team, options, use_sim_time=True)
    local = local_environment()
    return [
        *(
            NodeSpec("estimator", parameters, name, environment=local)
            for name, parameters in estimators.items()
        ),
        NodeSpec("replayer", _parameters(options) | {"wait_for_recorder": True}, environment=local),
        NodeSpec("recorder", _parameters(options), ends_run=True, environment=local),
    ]


def _live_plan(options: RunOptions) -> list[NodeSpec]:
    estimators = _estimator_parameters(live_team(options), options, options.use_sim_time)
    nodes = [
        NodeSpec("estimator", parameters, name, essential=False) for name, parameters in estimators.items()
    ]
    if options.out or options.duration:
        check_out_folder(options.out_folder, estimators)
        nodes.append(NodeSpec("recorder", _parameters(options), ends_run=True))
    return nodes


def _parameters(options: RunOptions) -> dict[str, str | bool]:
    """The replayer and the recorder keep wall time, whatever the estimators do."""
    return {name: text for name, text in option_texts(options).items() if name != "use_sim_time"}


def _estimator_parameters(
    team: Team, options: RunOptions, use_sim_time: bool
) -> dict[str, dict[str, str | bool]]:
    """Estimators read the team, with the options applied, from a file."""
    check_live(team)
    check_link(team, options)
    path = temporary_team_file(team)
    link = {name: value for name, value in _parameters(options).items() if name in LINK_OPTIONS}
    return {name: {"team": path, "robot": name, "use_sim_time": use_sim_time, **link} for name in team.robots}

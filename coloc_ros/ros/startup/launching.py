"""A plan's nodes as `launch` actions."""

import sys
from collections.abc import Callable
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import RunOptions
from coloc_ros.errors import ColocError
from coloc_ros.ros.runtime.parameters import stray_arguments
from coloc_ros.ros.startup.plan import GRACE, PACKAGE, NodeSpec

RESPAWN_DELAY = 1.0  # seconds


def option_arguments(*names: str, kind: type = RunOptions) -> list[Any]:
    """These run options, or all of them, as launch arguments."""
    arguments = []
    for name, option in settings_of(kind).items():
        if name in names or not names:
            choices = f" One of: {', '.join(option.about.choices)}." if option.about.choices else ""
            default = "" if option.default is None else str(option.default).lower()
            arguments.append(
                DeclareLaunchArgument(name, default_value=default, description=option.about.text + choices)
            )
    return arguments


def robot_arguments() -> list[Any]:
    """Those of `robot_plan`, but `autostart`."""
    return [
        DeclareLaunchArgument("team", description="The team file."),
        DeclareLaunchArgument("robot", description="This robot's name in it."),
        DeclareLaunchArgument("namespace", default_value="", description="By default its name; / is none."),
        DeclareLaunchArgument("save_to", default_value="", description="A team file for what it learns."),
        DeclareLaunchArgument("state_dir", default_value="", description="Where it remembers, or none."),
        *option_arguments("use_sim_time"),
    ]


def warn_of_stray_arguments(arguments: list[Any], context: Any) -> None:
    names = [argument.name for argument in arguments]
    for text in stray_arguments(context.launch_configurations, names, sys.argv):
        get_logger(PACKAGE).warning(text)


def values_of(arguments: list[Any], context: Any) -> dict[str, str]:
    return {argument.name: context.launch_configurations[argument.name] for argument in arguments}


def describe(arguments: list[Any], plan: Callable[[dict[str, str]], list[NodeSpec]]) -> Any:
    """A launch description that starts `plan(the arguments' values)`."""

    def start(context: Any) -> list[Any]:
        warn_of_stray_arguments(arguments, context)
        return [action_of(node) for node in plan(values_of(arguments, context))]

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def action_of(node: NodeSpec) -> Any:
    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if node.essential and (failure := node.failure(event.returncode)):
            raise ColocError(failure)  # the only way to make `ros2 launch` itself fail
        return [Shutdown(reason="the run has ended")] if node.ends_run else []

    return Node(
        package=PACKAGE,
        executable=node.executable,
        namespace=node.namespace or None,
        exec_name=node.label,
        # Without a type, launch would read text such as "3" as YAML.
        parameters=[
            {name: ParameterValue(value, value_type=type(value)) for name, value in node.parameters.items()}
        ],
        remappings=list(node.remappings.items()),
        additional_env=node.environment,
        output="screen",
        sigterm_timeout=str(GRACE),
        on_exit=on_exit,
        respawn=node.respawns,
        respawn_delay=RESPAWN_DELAY,
    )

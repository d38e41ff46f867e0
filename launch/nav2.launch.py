"""Nav2 with the estimator in AMCL's place.

ros2 launch coloc_ros nav2.launch.py team:=FILE robot:=NAME map:=MAP.yaml params_file:=NAV2.yaml
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, PushRosNamespace, SetParameter

from coloc_ros.errors import ColocError
from coloc_ros.ros.startup.launching import action_of, robot_arguments, values_of, warn_of_stray_arguments
from coloc_ros.ros.startup.plan import nav2_plan

OWN_TF = {"/tf": "tf", "/tf_static": "tf_static"}  # Nav2 does the same for all of its nodes
PATIENCE = 1e8  # seconds that costmaps wait for map -> odom. From Jazzy on, they would give up after 60.


def generate_launch_description() -> LaunchDescription:
    ours = robot_arguments()
    nav2s = [
        DeclareLaunchArgument("map", description="The occupancy map, in the frame of the landmarks."),
        DeclareLaunchArgument("params_file", description="Nav2's parameters for this robot."),
    ]
    # From Lyrical on, Nav2 turns these on by default, and then waits for masks. Earlier ones ignore them.
    zones = [
        DeclareLaunchArgument("use_keepout_zones", default_value="False", description="If you serve a mask."),
        DeclareLaunchArgument("use_speed_zones", default_value="False", description="If you serve a mask."),
    ]

    def start(context: Any) -> list[Any]:
        warn_of_stray_arguments([*ours, *nav2s, *zones], context)
        estimator = nav2_plan(**values_of(ours, context))
        nav2 = {
            name: str(Path(text).expanduser().absolute()) for name, text in values_of(nav2s, context).items()
        }
        for name, path in nav2.items():
            if not Path(path).is_file():
                raise ColocError(f"{name}: {path} is not a file")
        clock = {"use_sim_time": estimator.parameters["use_sim_time"]}
        # Absolute, because from Kilted on Nav2 enters the namespace itself, and would nest a relative one.
        namespace = f"/{estimator.namespace}" if estimator.namespace else ""
        navigation = Path(get_package_share_directory("nav2_bringup"), "launch", "navigation_launch.py")
        source = PythonLaunchDescriptionSource(str(navigation))
        arguments = {
            "namespace": namespace,
            "params_file": nav2["params_file"],
            "use_sim_time": str(clock["use_sim_time"]),
            **values_of(zones, context),
        }
        group = [
            PushRosNamespace(namespace or "/"),
            # First, because launch leaves behind what it has started if this fails. In a group, as it may
            # change the namespace and parameters.
            GroupAction(
                [
                    SetParameter("initial_transform_timeout", PATIENCE),
                    IncludeLaunchDescription(source, launch_arguments=arguments.items()),
                ]
            ),
            Node(
                package="nav2_map_server",
                executable="map_server",
                name="map_server",
                parameters=[{"yaml_filename": nav2["map"], **clock}],
                output="screen",
            ),
            Node(
                package="nav2_lifecycle_manager",
                executable="lifecycle_manager",
                name="lifecycle_manager_localization",
                parameters=[{"autostart": True, "node_names": ["map_server"], **clock}],
                output="screen",
            ),
        ]
        return [GroupAction(group), action_of(replace(estimator, remappings=OWN_TF))]

    return LaunchDescription([*ours, *nav2s, *zones, OpaqueFunction(function=start)])

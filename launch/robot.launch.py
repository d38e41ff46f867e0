"""One real robot: ros2 launch coloc_ros robot.launch.py team:=FILE robot:=NAME"""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument

from coloc_ros.ros.launching import describe, option_arguments
from coloc_ros.ros.plan import robot_plan


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument("team", description="The team file."),
        DeclareLaunchArgument("robot", description="This robot's name in it."),
        DeclareLaunchArgument("namespace", default_value="", description="If not its name; / for none."),
        DeclareLaunchArgument(
            "autostart", default_value="true", description="false leaves it to a lifecycle manager."
        ),
        DeclareLaunchArgument("save_to", default_value="", description="A team file for what it learns."),
        *option_arguments("use_sim_time"),
    ]
    return describe(arguments, lambda values: robot_plan(**values))

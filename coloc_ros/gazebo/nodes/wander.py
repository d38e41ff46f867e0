"""The wander node: drives robots about on cmd_vel. The true poses stand in for their range sensors."""

from coloc_ros.core.se2 import Pose
from coloc_ros.gazebo.links import CMD_VEL
from coloc_ros.gazebo.nodes.truth_listener import TruthListener
from coloc_ros.gazebo.steering import Wanderer
from coloc_ros.gazebo.world.scene import Disc, radius_of
from coloc_ros.messages.common import make_plain, write_twist


class WanderNode(TruthListener):
    def __init__(self) -> None:
        super().__init__("wander")
        self._radii = {name: radius_of(robot) for name, robot in self.scene.team.robots.items()}
        self._fixtures = self.scene.fixtures
        self._drivers = {
            name: (
                Wanderer(self.scene.room, self._radii[name], f"{self.options.seed} {name}"),
                self.outlet(CMD_VEL.ros, name),
            )
            for name in self.options.wanderers(self.scene.team)
        }

    def on_poses(self, t: float, poses: dict[str, Pose]) -> None:
        for name, (wanderer, outlet) in self._drivers.items():
            others = [Disc(x, y, self._radii[other]) for other, (x, y, _) in poses.items() if other != name]
            speed, turn_rate = wanderer.steer(t, poses[name], self._fixtures, others)
            outlet.send(write_twist(make_plain, (speed, 0, 0), (0, 0, turn_rate)))


NODE = WanderNode

"""A robot's latest sightings with what became of each, and its latest ranges and fix, for its markers."""

import math
from collections import deque
from collections.abc import Iterator, Mapping

from coloc_ros.config.fields import LARGEST
from coloc_ros.config.ranges import Point3
from coloc_ros.config.team import Point, RobotSettings, Team
from coloc_ros.core import se2
from coloc_ros.core.events import Fix, Frame, PoseEstimate, Range, Selection
from coloc_ros.core.factors import Target
from coloc_ros.messages.markers import Ray
from coloc_ros.models.radio import FARTHEST
from coloc_ros.sensors.camera import Camera

KEPT = 32  # frames
SHOWN = 1.0  # seconds for which a frame stays in the picture
MOST_RAYS = 64  # for one frame


class Rays:
    def __init__(self, team: Team) -> None:
        self._radios = team.radios
        self._ranges: deque[Range] = deque(maxlen=MOST_RAYS)
        self.fix: Point | None = None
        self._frames: deque[Frame] = deque(maxlen=KEPT)
        self._selections: deque[Selection] = deque(maxlen=KEPT)

    def note(self, item: Frame | Range | Fix | Selection) -> None:
        if isinstance(item, Selection):
            self._selections.append(item)
        elif isinstance(item, Range):
            self._ranges.append(item)
        elif isinstance(item, Fix):
            self.fix = (item.x, item.y) if abs(item.x) + abs(item.y) < LARGEST else None
        elif item.sightings:
            self._frames.append(item)

    def seen_from(self, estimate: PoseEstimate, robot: RobotSettings) -> list[Ray]:
        """Each camera's newest frame, of those that the odometry has caught up with."""
        newest = {frame.camera: frame for frame in self._frames if 0 < estimate.t - frame.t <= SHOWN}
        rays = []
        for name, frame in newest.items():
            camera = Camera(robot.cameras.get(name, robot.camera))
            x, y, yaw = se2.compose(estimate.pose, frame.mount or camera.mount)
            for sighting in frame.sightings[:MOST_RAYS]:
                if seen := camera.measure(sighting, Target(None, (0.0, 0.0))):
                    angle = yaw + seen.bearing
                    end = x + seen.range * math.cos(angle), y + seen.range * math.sin(angle)
                    rays.append(Ray(self._fate(frame.t, sighting.tag), (x, y), end))
        return rays

    def ranges(self, t: float, poses: Mapping[str, PoseEstimate]) -> Iterator[Ray]:
        """Each pair's newest, as it was measured, if these robots carry its radios."""
        newest = {each[1:3]: each.distance for each in self._ranges if abs(t - each.t) <= SHOWN}
        for pair, distance in newest.items():
            start, end = (self._place_of(radio, poses) for radio in pair)
            if start and end and 0 < distance < FARTHEST:
                share = distance / max(math.dist(start, end), 1e-3)
                x, y, _ = (a + share * (b - a) for a, b in zip(start, end))
                yield Ray("ranges", start[:2], (x, y))

    def _place_of(self, radio: int, poses: Mapping[str, PoseEstimate]) -> Point3 | None:
        robot, place = self._radios.get(radio, (None, None))
        if robot is None or place is None:
            return place
        return (*se2.apply(poses[robot].pose, place), place[2]) if robot in poses else None

    def _fate(self, t: float, tag: int) -> str:
        selections = [selection for selection in self._selections if selection.t == t]
        if any(tag in selection.picks for selection in selections):
            return "chosen"
        return "over_budget" if any(tag in selection.candidates for selection in selections) else "rejected"

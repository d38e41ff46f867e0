"""A robot's cameras: which sightings of a frame are usable, and of what."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from coloc_ros.config.tag_poses import PosedPoint
from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import Frame, Verdict
from coloc_ros.core.factors import Prior, Target
from coloc_ros.models.tag import FARTHEST
from coloc_ros.sensors.base import Calibration, Rejection, Sensor, Uses
from coloc_ros.sensors.camera import Camera, TagFactor, planar_mount
from coloc_ros.sensors.map_error import MapError
from coloc_ros.sensors.parameters import cameras_of

FADING = 0.62  # the share of a sighting's variance that is left once the camera's bias is a state
MOVED_SIGMA = 0.15  # metres; of a moved landmark's new place


class Tags(Sensor):
    reads, input = Frame, "tags"

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        super().__init__(team, name, uses)
        self._name, self._uses, self._robots = name, uses, team.robots
        carried = tuple([(robot, *each) for robot, its in team.robots.items() for each in its.tags.items()])
        self.targets = dict(_targets(tuple(team.map.landmarks.items()), carried, team.origin))
        places = [*team.map.landmarks.items(), *((tag, place) for _, tag, place in carried)]
        self.angles = {tag: place.angles for tag, place in places if isinstance(place, PosedPoint)}
        # A scale that only priors hold would follow the wheels, and be counted anew in each partial fusion.
        self.gives_scale = self.settings.mapping and len(team.map.landmarks) < 2
        self.cameras = {
            key: Camera(model, key, name, self.gives_scale)
            for key, model in cameras_of(self.settings).items()
        }
        self.map_error = MapError(team)
        self.aliases: dict[int, int] = {}  # from the id that is read to the one that the team file has there
        self.own_sightings: deque[tuple[float, TagFactor]] = deque(maxlen=100)  # of tags that it should carry
        self._fading = FADING if uses.holds_biases else 1.0
        self.variances = {tag: sigma**2 for tag, sigma in team.map.landmark_sigmas.items()}  # on each axis
        self._moved: dict[int, tuple[Point, Variable]] = {}  # how far, and the variable for what is left
        self.moves = 0  # of landmarks, so far
        self._last_seen: dict[tuple[str, int], float] = {}

    def calibrate(self, calibration: Calibration, driven: float) -> None:
        self.settings = calibration.settings
        for camera, (key, model) in zip(self.cameras.values(), self.settings.cameras_by_key.items()):
            camera.calibrate(model, calibration.cameras[key], driven)

    def delay_of(self, frame: Frame) -> float:
        return self.camera_of(frame).model.delay

    def screen(self, frame: Frame) -> Iterator[TagFactor | Rejection]:
        if frame.mount and not sum(map(abs, frame.mount)) < FARTHEST:
            yield Rejection(
                Verdict.INVALID, f"the camera cannot be mounted at {frame.mount}", self.count(frame)
            )
            return
        camera, tags = self.camera_of(frame), [self.aliases.get(tag, tag) for tag, _, _ in frame.sightings]
        camera.mount = frame.mount or planar_mount(camera.model)
        twice = (
            {tag for tag, count in Counter(tags).items() if count > 1} if len(set(tags)) < len(tags) else ()
        )
        for sighting in frame.sightings:
            if sighting.tag in self.aliases:
                sighting = sighting._replace(tag=self.aliases[sighting.tag])
            tag, target = sighting.tag, self.targets.get(sighting.tag)
            if target is None:
                yield Rejection(Verdict.UNKNOWN_TAG, f"tag {tag} is not in the team file")
            elif target.robot == self._name:
                if own := camera.measure(sighting, target):
                    self.own_sightings.append((frame.t, own))
                yield Rejection(Verdict.INVALID, f"tag {tag} is this robot's own")
            elif tag in twice:
                yield Rejection(Verdict.INVALID, f"tag {tag} appears twice in one frame")
            elif not self.wants(target):
                yield Rejection(Verdict.IGNORED)
            elif self._last_seen.get((camera.name, tag)) == frame.t:
                yield Rejection(Verdict.TOO_OLD, f"tag {tag} came again with the same stamp")
            elif (factor := camera.measure(sighting, target)) is None:
                place = f"range {sighting.range:.3g} m, bearing {sighting.bearing:.3g} rad"
                yield Rejection(Verdict.INVALID, f"tag {tag} cannot be at {place}")
            else:
                self._last_seen[camera.name, tag] = frame.t
                yield self._where_moved(factor) if tag in self._moved else self.map_error.allowed_for(factor)

    def weigh(self, t: float, factor: TagFactor) -> TagFactor:
        fraction = self.cameras[factor.camera].independent_fraction(
            t, factor.source, factor.range, factor.bearing
        )
        return TagFactor(*factor[:-1], fraction / self._fading)

    def count(self, frame: Frame) -> int:
        return len(frame.sightings)

    def place(self, tag: int, target: Target) -> None:
        """Puts a mapped landmark elsewhere."""
        self.targets[tag], self.moves = target, self.moves + 1

    def note_moved(self, shifts: Mapping[int, Point]) -> None:
        """These landmarks are about that far from their places. The filter estimates what is left."""
        self._moved = {tag: held for tag, held in self._moved.items() if tag in shifts}
        for tag, shift in shifts.items():
            if tag not in self._moved or math.dist(shift, self._moved[tag][0]) > MOVED_SIGMA:
                self.moves += 1
                self._moved[tag] = shift, Variable("landmark_offset", self.moves)

    def is_corrected(self, tag: object) -> bool:
        return tag in self._moved

    def swap(self, first: int, second: int) -> None:
        """What has been taken for either tag is the other."""
        read_as = {meant: read for read, meant in self.aliases.items()}
        self.aliases |= {read_as.get(first, first): second, read_as.get(second, second): first}
        self.aliases = {read: meant for read, meant in self.aliases.items() if read != meant}

    def carried_by(self, robot: str) -> Iterable[int]:
        return self._robots[robot].tags if robot in self._robots else ()

    def camera_of(self, frame: Frame) -> Camera:
        return self.cameras.get(frame.camera) or self.cameras[""]

    def wants(self, target: Target) -> bool:
        if target.robot is None:
            return self._uses.landmarks and not self.settings.blind
        return self._uses.teammates and target.robot != self._name

    def _where_moved(self, seen: TagFactor) -> TagFactor:
        ((dx, dy), offset), (x, y) = self._moved[seen.source], seen.target.point
        priors = {**seen.priors, offset: Prior((MOVED_SIGMA, MOVED_SIGMA))}
        return seen._replace(target=Target(None, (x + dx, y + dy)), priors=priors)


@lru_cache(maxsize=1)  # the agents of a simulated team share the entries
def _targets(
    landmarks: tuple[tuple[int, Point], ...], carried: tuple[tuple[str, int, Point], ...], origin: Point
) -> dict[int, Target]:
    fixed = {tag: Target(None, (x - origin[0], y - origin[1])) for tag, (x, y) in landmarks}
    return fixed | {tag: Target(robot, point) for robot, tag, point in carried}

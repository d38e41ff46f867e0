"""A survey's control: what is known beside the recording, and so gives the map its frame and scale."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from coloc_ros.config.team import MapSettings, Point, RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.smoothing.solver import Solution
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.lengths import Distance, Distances, KnownPoints
from coloc_ros.smoothing.terms.poses import KnownPoses
from coloc_ros.smoothing.terms.ranges import beacon_point

# A fit sees only the errors that vary within a recording, so its sigmas are multiplied by this. What is known
# from outside has true sigmas, which are divided by it beforehand.
INFLATION = 3.0
SIGMA_LANDMARK = 0.01  # metres, of a known landmark that is given with none
SIGMA_UNCHECKED = 1.0  # the least while it is not known which of them are in their places
SIGMA_TAPE, SIGMA_TAPE_GROWTH = 0.003, 0.0007  # metres, and a share of the distance
MISMEASURED, MISMEASURED_GROWTH = 0.05, 0.01  # metres and a share, by which two measures may differ
WIDEST_RATIO = 2.2  # of a measured distance to the cameras'; beyond it, a unit is wrong


class MapError(ColocError):
    """The given map contradicts the recording."""


def points_of(found: MapSettings) -> dict[int, Point]:
    """Its landmarks and beacons, by their ids as points."""
    return found.landmarks | {beacon_point(radio): (x, y) for radio, (x, y, _) in found.beacons.items()}


def name_of(point: int) -> str:
    return f"tag {point}" if point >= 0 else f"beacon {beacon_point(point)}"


@dataclass
class Control:
    places: dict[int, Point]  # of the known landmarks and beacons, by their ids as points
    sigmas: Mapping[int, float]
    distances: Sequence[Distance]
    starts: Mapping[str, RobotSettings]  # the robots whose `start` counts

    @classmethod
    def of(
        cls, known: MapSettings, distances: Sequence[Distance], starts: Mapping[str, RobotSettings]
    ) -> "Control":
        return cls(points_of(known), known.landmark_sigmas, distances, starts)

    def sigma(self, tag: int) -> float:
        return self.sigmas.get(tag) or SIGMA_LANDMARK

    def known_points(self, ids: Collection[int], are_unchecked: bool) -> list[KnownPoints]:
        places = {tag: point for tag, point in self.places.items() if tag in ids}
        sigmas = {
            tag: max(self.sigma(tag) / INFLATION, SIGMA_UNCHECKED * (are_unchecked and tag >= 0))
            for tag in places
        }
        return [KnownPoints(places, sigmas)] if places else []

    def known_starts(self, state: State, names: Collection[str]) -> list[KnownPoses]:
        return [
            KnownPoses(
                name, np.array([[track.drive.span[0], *robot.start]]), np.array([xy, xy, yaw]) / INFLATION
            )
            for name, track in state.tracks.items()
            if name in names and (robot := self.starts.get(name)) and robot.start
            for xy, yaw in [robot.start_sigma]
        ]

    def measured(self) -> list[Distances]:
        metres = np.array([distance.metres for distance in self.distances])
        sigmas = np.hypot(SIGMA_TAPE, SIGMA_TAPE_GROWTH * metres) / INFLATION
        return [Distances(self.distances, sigmas)] if self.distances else []

    def drop_misplaced(self, shifts: Mapping[int, float], seen: int) -> None:
        """Of that many known landmarks that were seen. Raises if too few are left."""
        if shifts and seen - len(shifts) < max(3, seen / 2):
            raise MapError(
                f"the {seen} known landmarks that were seen disagree with the recording, and too few of them "
                f"agree to tell which are right; measure them again, starting with tag "
                f"{max(shifts, key=shifts.__getitem__)}"
            )
        self.places = {point: at for point, at in self.places.items() if point not in shifts}

    def check_distances(self, solution: Solution, known: Collection[int]) -> None:
        """Against a fit without them. Two `known` points set its scale, or else the longest distance does."""
        state, distances = solution.state, sorted(self.distances, key=lambda distance: -distance.metres)
        if not distances:
            return

        def length(a: int, b: int) -> tuple[float, Array]:
            """In the fit, and the derivative of its logarithm by the points."""
            line, slope = np.diff(state.points[state.rows(np.array([a, b]))])[0], np.zeros_like(state.points)
            slope[state.rows(np.array([a, b]))] = np.array([-line, line]) / abs(line) ** 2
            return abs(line), slope.view(float)

        spans = (Distance(a, b, math.dist(self.places[a], self.places[b])) for a, b in combinations(known, 2))
        base = max(spans, key=lambda span: span.metres, default=distances[0])
        (base_seen, base_slope), size = length(base.a, base.b), 2 * len(state.ids)
        for a, b, metres in distances:
            (seen, slope), flag = length(a, b), f"--distance {a},{b},{metres:g}"
            if not seen / WIDEST_RATIO < metres < seen * WIDEST_RATIO:
                raise ColocError(
                    f"{flag}: the cameras put these tags {seen:.2f} m apart; check the ids, the unit "
                    "(metres) and the detector's tag size"
                )
            scaled, slope = seen * base.metres / base_seen, slope - base_slope
            share = (
                MISMEASURED_GROWTH + INFLATION * abs(slope @ solution.covariance[:size, :size] @ slope) ** 0.5
            )
            if abs(scaled - metres) > MISMEASURED + share * scaled:
                other = "the known landmarks" if len(known) > 1 else "the longest distance"
                raise ColocError(f"{flag}: going by {other}, it is {scaled:.2f} m; measure again")

"""The problem of a whole team: which terms it has, and which unknowns."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.calibration.robot import priors_of
from coloc_ros.sensors.parameters import Parameter
from coloc_ros.smoothing.problem import Problem
from coloc_ros.smoothing.solver import Priors, Solution, TeamPriors, solve
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.poses import KnownPoses
from coloc_ros.smoothing.terms.ranges import Ranges
from coloc_ros.smoothing.terms.term import Term
from coloc_ros.smoothing.terms.wheels import Wheels
from coloc_ros.survey.control import Control
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.scale import SensorScale, sensor_scale

SIGMA_TEAMMATE_OFFSET = 0.1  # metres
SIGMA_ORIGIN = 1e-3  # metres and radians


class Joint(NamedTuple):
    evidence: Evidence
    control: Control
    is_anchored: bool  # something known gives it a frame
    starts: Collection[str]  # the robots whose start poses count
    is_rough: bool  # it is for checking the known landmarks and the distances, so it hardly relies on them
    freed: Mapping[str, Priors] = {}  # parameters beyond the usual ones

    def problem(self, state: State, ranges: list[Ranges]) -> Problem:
        evidence, control = self.evidence, self.control
        views = *evidence.landmark_views(state), *evidence.teammate_views(state)
        terms: list[Term] = [Wheels(name, is_scale_free=True) for name in state.tracks]
        terms += [*(its for its in views if len(its.seen)), *ranges]
        terms += [*(evidence.fixes[name] for name in self.located(state))]
        terms += control.known_starts(state, self.starts)
        terms += control.known_points(state.ids, self.is_rough) if self.is_anchored else []
        terms += [] if self.is_rough else control.measured()
        if scale := self.sensor_scale(state):
            terms.append(scale.term)
        return Problem(terms, moves_points=True)

    def solve(self, state: State, ranges: list[Ranges] | None = None, more: Sequence[Term] = ()) -> Solution:
        problem, priors = self.posed(state, ranges, more)
        return solve(problem, state, priors, holds_frame=not self.is_anchored and len(state.ids) > 1)

    def posed(
        self, state: State, ranges: list[Ranges] | None = None, more: Sequence[Term] = ()
    ) -> tuple[Problem, TeamPriors]:
        """With all the ranges, unless some are given, and with any `more` terms."""
        ranges = self.evidence.radios.terms(state.tracks, state.ids.tolist()) if ranges is None else ranges
        problem, priors = self.problem(state, ranges), {name: self.priors(name) for name in state.tracks}
        problem.terms += more
        for term in ranges:
            priors[term.robot] |= term.priors
        if not self.is_anchored and len(state.ids) < 2:  # too few points to hold the frame by
            name, (drive, _, path, *_) = next(iter(state.tracks.items()))
            pose = np.array([[drive.keys[0], path.position[0].real, path.position[0].imag, path.yaw[0]]])
            problem.terms.append(KnownPoses(name, pose, (SIGMA_ORIGIN,) * 3))
        return problem, priors

    def known(self, state: State) -> list[int]:
        """The known landmarks and beacons that hold the map in place."""
        return [point for point in state.ids.tolist() if self.is_anchored and point in self.control.places]

    def located(self, state: State) -> list[str]:
        """The robots that have outside fixes."""
        return [name for name in state.tracks if name in self.evidence.fixes]

    def sensor_scale(self, state: State) -> SensorScale | None:
        """None if something better sets the scale."""
        is_measured = self.control.distances and not self.is_rough
        has_only_radios = self.is_anchored and not state.tags
        if is_measured or has_only_radios or len(self.known(state)) > 1 or self.located(state):
            return None
        return sensor_scale(self.evidence.landmark_views(state), self.evidence.given)

    def priors(self, name: str) -> dict[Any, tuple[float, float]]:
        given, seen = self.evidence.given[name], self.evidence.seen(name)
        offsets = [Parameter(key, "teammate_offset") for key in seen.only(self.evidence.owners).by_camera]
        priors = priors_of(given, seen) | {p: (p.read(given), SIGMA_TEAMMATE_OFFSET) for p in offsets}
        return priors | self.freed.get(name, {})

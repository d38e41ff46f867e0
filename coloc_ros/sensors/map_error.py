"""Allowing for the sigmas that a team file gives its landmarks.

A landmark's error never averages out, and is the same for every robot. The filter gets it, so that sightings
are weighed and gated fairly. But each robot counts it anew, so it is also added to each reported covariance.
"""

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.factors import Prior
from coloc_ros.sensors.camera import TagFactor

ROUGH = 0.03  # metres; a landmark with a larger sigma gets a private state for its offset
MOST_OFFSETS = 24  # first come, which bounds the state
NEAREST = 6  # landmarks on which a pose is taken to rest
SIGHTING_SIGMA = 0.015  # roughly, for each metre of range; it only weighs those against each other


class MapError:
    def __init__(self, team: Team) -> None:
        landmarks = team.map.landmarks
        self.sigmas = {tag: sigma for tag, sigma in team.map.landmark_sigmas.items() if sigma}
        self._points = np.array([complex(*point) for point in landmarks.values()]) - complex(*team.origin)
        self._variances = np.array([self.sigmas.get(tag, 0.0) ** 2 for tag in landmarks])
        self._offsets: dict[int, dict[Variable, Prior]] = {}

    def allowed_for(self, seen: TagFactor) -> TagFactor:
        if not (sigma := self.sigmas.get(tag := seen.source)):
            return seen
        if sigma > ROUGH and tag not in self._offsets and len(self._offsets) < MOST_OFFSETS:
            self._offsets[tag] = {Variable("survey_error", tag): Prior((sigma, sigma))}
        if tag in self._offsets:
            return seen._replace(priors={**seen.priors, **self._offsets[tag]})
        return seen.blurred(sigma)

    def added_to(self, estimate: PoseEstimate) -> PoseEstimate:
        """With the error of the landmarks around it, as if they were all out together."""
        if not self.sigmas:
            return estimate
        squares = np.abs(self._points - complex(*estimate.pose[:2])) ** 2 + 1.0
        near = np.argsort(squares)[:NEAREST]
        weights = 1 / (self._variances[near] + SIGHTING_SIGMA**2 * squares[near])
        position, square = np.array([self._variances[near], squares[near]]) @ weights / weights.sum()
        return estimate._replace(
            covariance=estimate.covariance + np.diag([position, position, position / square])
        )

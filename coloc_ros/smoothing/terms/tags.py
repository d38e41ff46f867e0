"""Sightings of landmarks and of teammates: range and bearing."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped
from coloc_ros.models.tag import NEAREST, predict
from coloc_ros.sensors.camera import Camera
from coloc_ros.sensors.parameters import Parameter, cameras_of
from coloc_ros.smoothing.drive import Drive, Poses, xy
from coloc_ros.smoothing.memo import memoized
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State, Unknown
from coloc_ros.smoothing.terms.carried import carriers_of
from coloc_ros.smoothing.terms.term import Derivative, Jacobian, Linear, Noise, Term

GUESS_VIEW = 0.1  # the sigma while the models are not known, as a share of the range plus a metre


class _Views(Term):
    robot: str

    def __init__(self, robot: str, seen: Sightings) -> None:
        self.robot, self.seen, self._along = robot, seen, memoized(Drive.along)

    @abstractmethod
    def targets(self, state: State) -> Array:
        """Where the state has each sighting's tag."""

    def sighted(self, state: State) -> Array:
        """Where each sighting puts it."""
        return self.seen.points(self._bases(state), state.tracks[self.robot].settings)

    def residuals(self, state: State) -> Array:
        mount, distance, bearing = self.seen.corrected(state.tracks[self.robot].settings)
        camera = self._bases(state).then(mount)
        predicted, _ = predict((*xy(camera.position), camera.yaw), xy(self.targets(state)))
        return np.array([predicted[0] - distance, wrapped(predicted[1] - bearing)])

    def variances(self, state: State) -> Array:
        return self.noise(state)(state.tracks[self.robot].settings)

    def noise(self, state: State) -> Noise:
        distance: Any = abs(self.seen.corrected(state.tracks[self.robot].settings)[1])

        def variances(settings: RobotSettings) -> Array:
            sigmas = np.empty((2, len(distance)))
            for its, model in self._cameras(settings):
                sigmas[0, its], sigmas[1, its] = Camera(model).noise(distance[its])
            return sigmas**2

        return variances

    def independent_fractions(self, state: State) -> Array:
        """As the agent would give them."""
        seen, settings = self.seen, state.tracks[self.robot].settings
        cameras = {name: Camera(model) for name, model in cameras_of(settings).items()}
        _, distance, bearing = seen.corrected(settings)
        columns = seen.camera, seen.t, seen.tag, np.maximum(distance, NEAREST), bearing
        return np.array(
            [cameras[name].independent_fraction(*view) for name, *view in zip(*(c.tolist() for c in columns))]
        )

    def units(self, state: State) -> Array:
        units = np.ones((2, len(self.seen)))
        for its, model in self._cameras(state.tracks[self.robot].settings):
            units[:, its] = [[model.range_scale], [model.bearing_scale]]
        return units

    def depends_on(self, robot: str, unknown: Unknown) -> bool:
        return robot == self.robot and isinstance(unknown, Parameter)

    def _bases(self, state: State) -> Poses:
        drive, settings, path, *_ = state.tracks[self.robot]
        return self._along(drive, path, settings.odometry, self.seen.t)

    def _cameras(self, settings: RobotSettings) -> Iterator[tuple[Array, CameraSettings]]:
        return ((its, cameras_of(settings)[name]) for name, its in self.seen.by_camera.items())

    def _derivatives(self, state: State, pivots: Array | None = None) -> tuple[Derivative, list[Array]]:
        """By the observer's pose, and by that of whatever carries each tag and turns about its pivot."""
        track, t, targets = state.tracks[self.robot], self.seen.t, self.targets(state)
        camera = self._bases(state).then(self.seen.corrected(track.settings)[0])

        def about(pivots: Array) -> Array:
            return np.array(predict((*xy(camera.position), camera.yaw), xy(targets), xy(pivots))[1])

        own = about(track.pivots(t))
        return Derivative(track.slots_near(t), list(own)), list(-about(targets if pivots is None else pivots))

    def _linear(self, state: State) -> tuple[Array, Derivative]:
        """The sigma, and the place of each tag as its sighting has it."""
        track, t = state.tracks[self.robot], self.seen.t
        ahead = self.seen.points(track.drive.from_key(track.settings.odometry, t), track.settings)
        sigma = GUESS_VIEW * (1 + abs(self.seen.corrected(track.settings)[1]))
        return sigma, Derivative(track.slots_near(t), [(1, ahead)])


class LandmarkViews(_Views):
    def targets(self, state: State) -> Array:
        return state.points[state.rows(self.seen.tag)]

    def jacobian(self, state: State) -> Jacobian:
        own, other = self._derivatives(state)
        return Jacobian([own], [Derivative(state.rows(self.seen.tag), [row[:2] for row in other])])

    def linear(self, state: State) -> list[Linear]:
        sigma, own = self._linear(state)
        return [Linear(sigma, [own], [Derivative(state.rows(self.seen.tag), [(-1,)])])]


class TeammateViews(_Views):
    def __init__(self, robot: str, seen: Sightings, teammates: Mapping[str, RobotSettings]) -> None:
        super().__init__(robot, seen)
        self._carriers = carriers_of(seen.t, seen.tag, {name: its.tags for name, its in teammates.items()})

    def targets(self, state: State) -> Array:
        return self._carriers(state).places

    def residuals(self, state: State) -> Array:
        residuals = super().residuals(state)
        for its, model in self._cameras(state.tracks[self.robot].settings):
            residuals[0, its] -= model.teammate_offset
        return residuals

    def jacobian(self, state: State) -> Jacobian:
        slots, keys, _ = self._carriers(state)
        own, other = self._derivatives(state, keys.position)
        return Jacobian([own, Derivative(slots, other)])

    def linear(self, state: State) -> list[Linear]:
        (sigma, own), (slots, _, lever) = self._linear(state), self._carriers(state)
        return [Linear(sigma, [own, Derivative(slots, [(-1, -lever)])])]

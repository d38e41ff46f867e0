"""A recording's ranges as the solver takes them."""

from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.models.radio import FARTHEST
from coloc_ros.smoothing.drive import Drive
from coloc_ros.smoothing.terms.ranges import Ranges, beacon_point
from coloc_ros.sources.recording import Recording
from coloc_ros.survey.screening import FEWEST


class Radios:
    """A radio that no robot carries is a beacon. One that the team does not list is level with the rest."""

    def __init__(self, recording: Recording, drives: Mapping[str, Drive]) -> None:
        self._team, listed = recording.team.robots, recording.team.radios
        self.owners = {radio: name for radio, (name, _) in listed.items() if name}
        self.places = {radio: place for radio, (_, place) in listed.items()}
        self.unplaced: set[int] = set()  # the beacons, as points, whose ranges fit no one place
        self._rows = {name: self._usable(name, log.ranges, drives) for name, log in recording.logs.items()}
        level = float(np.median([self.places[radio][2] for radio in self.owners] or [0.0]))
        heard = {int(radio) for rows in self._rows.values() for radio in np.unique(rows[:, 2])}
        self.unlisted = heard - self.places.keys()
        self.places |= dict.fromkeys(self.unlisted, (0.0, 0.0, level))

    def counts(self, names: Collection[str]) -> Counter[int]:
        """Of these robots' ranges to each beacon, by its id as a point."""
        others = (radio for name in names for radio in self._rows[name][:, 2].astype(int).tolist())
        return Counter(beacon_point(radio) for radio in others if radio not in self.owners)

    def beacons(self, names: Collection[str]) -> set[int]:
        return {point for point, count in self.counts(names).items() if count >= FEWEST} - self.unplaced

    def meetings(self, names: Collection[str]) -> Counter[tuple[str, str]]:
        others = {name: self._rows[name][:, 2].astype(int).tolist() for name in names}
        return Counter(
            (name, self.owners[k]) for name, its in others.items() for k in its if k in self.owners
        )

    def terms(self, names: Collection[str], points: Collection[int], until: float = np.inf) -> list[Ranges]:
        """Of the ranges among these robots, and from them to these points."""
        carried = [radio for radio, name in self.owners.items() if name in names]
        beacons = [beacon_point(point) for point in points if point < 0]
        parts = [
            (name, rows[np.isin(rows[:, 2], others) & (rows[:, 0] <= until)])
            for name, rows in self._rows.items()
            for others in (beacons, carried)
            if name in names
        ]
        return [Ranges(name, rows, self._team, self.places) for name, rows in parts if len(rows)]

    def _usable(self, name: str, rows: Array, drives: Mapping[str, Drive]) -> Array:
        """With the robot's own radio first. A topic may hold the whole team's ranges."""
        own = list(self._team[name].radios)
        rows = np.where(np.isin(rows[:, 1:2], own), rows, rows[:, [0, 2, 1, 3]])
        is_usable = np.isin(rows[:, 1], own) & ~np.isin(rows[:, 2], own) & drives[name].covers(rows[:, 0])
        for radio, owner in self.owners.items():
            is_usable &= (rows[:, 2] != radio) | drives[owner].covers(rows[:, 0])
        return rows[is_usable & (rows[:, 3] > 0) & (rows[:, 3] < FARTHEST)]

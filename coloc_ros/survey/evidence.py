"""A recording as the solver takes it, and the choice of what in it to believe."""

from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from coloc_ros.calibration.robot import first_models
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.sensors.fix import FARTHEST
from coloc_ros.smoothing.drive import Drive, drives_of
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.poses import fixes
from coloc_ros.smoothing.terms.tags import LandmarkViews, TeammateViews
from coloc_ros.sources.recording import Recording
from coloc_ros.survey import screening
from coloc_ros.survey.passes import Pass, by_tag, doubtful, passes_of
from coloc_ros.survey.radios import Radios
from coloc_ros.survey.screening import FEWEST, FEWEST_TO_MAP, Move, Spots

KEY_STEP = 0.5  # seconds; twice as many poses take twice as long, and give the same map
LEAST_TRAVEL, LEAST_TURN = 0.3, 1.0  # metres or radians, for a robot to have moved


class Evidence:
    def __init__(self, recording: Recording, known: Collection[int]) -> None:
        self.given, self._known = recording.team.robots, known
        self.owners = recording.team.tag_owners
        self.drives = drives_of(recording, KEY_STEP, recording.start)
        self.sightings, self.first_models = {}, {}
        self._is_confirmed: dict[str, Array] = {}
        self._passes: list[Pass] = []
        for name, log in recording.logs.items():
            drive = self.drives[name]
            seen = self.sightings[name] = Sightings.of(log.frames, drive).without(self.given[name].tags)
            models = first_models(self.given[name], drive, seen.without(self.owners))
            self.first_models[name] = models
            points = seen.points(drive.reckon_at(models.odometry, seen.t), models)
            self._is_confirmed[name] = screening.is_confirmed(seen, points)
            found = passes_of(name, seen, points, self._is_confirmed[name])
            self._passes += [one for one in found if one.tag not in self.owners]
        self.read_ids = Counter(tag for seen in self.sightings.values() for tag in seen.tag.tolist())
        self._in_passes = Counter(one.tag for one in self._passes for _ in one.rows)
        self.set_believed(doubtful(self._passes, known), False)
        self.misread: set[Pass] = set()  # off another tag
        self.retried: set[Pass] = set()  # held back for straining a map
        self.radios, self.fixes = Radios(recording, self.drives), {}
        for name, log in recording.logs.items():
            if len(rows := _usable_fixes(log.fixes, self.drives[name])):
                self.fixes[name] = fixes(name, rows, self.given[name].fix)
        # Why tags and robots are left out, and since when a tag that moved is in its place.
        self.unsteady: set[int] = set()
        self.phantoms: set[int] = set()
        self.failures: dict[str, str] = {}
        self.moves: dict[int, Move] = {}

    def check_motion(self) -> None:
        travels = [np.sum(drive.travel(self.given[name].odometry), 1) for name, drive in self.drives.items()]
        if not (np.array(travels) > (LEAST_TRAVEL, LEAST_TURN)).any():
            raise ColocError("no robot moves, going by its odometry; record a drive among the tags")

    def seen(self, name: str, before_moves: bool = False) -> Sightings:
        """The sightings that are believed. Of a tag that moved, those are the ones after it did."""
        seen = self.sightings[name]
        is_believed = self._is_confirmed[name] & ~np.isin(seen.tag, [*self.unsteady, *self.phantoms])
        for tag, move in self.moves.items():
            is_believed &= (seen.tag != tag) | ((seen.t < move.t) == before_moves)
        return seen.where(is_believed)

    def counts(self, names: Collection[str]) -> Counter[int]:
        """Of the fixed tags' sightings by these robots."""
        return Counter(tag for name in names for tag in self.seen(name).without(self.owners).tag.tolist())

    def landmarks(self, names: Collection[str]) -> set[int]:
        """Among many stray readings of an id, a few may agree by chance, so they count only if most do."""
        return {
            tag
            for tag, count in self.counts(names).items()
            if tag in self._known
            or (count >= FEWEST_TO_MAP and self._in_passes[tag] >= min(FEWEST, self.read_ids[tag] / 2))
        }

    def passes_in(self, state: State) -> list[Pass]:
        """Of the state's robots, and of those of its tags that are not known to have moved."""
        tags = set(state.ids.tolist()).difference(self.moves, self.unsteady, self.phantoms)
        return [one for one in self._passes if one.robot in state.tracks and one.tag in tags]

    def held_passes(self, state: State) -> list[Pass]:
        return [one for one in self.passes_in(state) if not self.is_believed(one)]

    def is_believed(self, one: Pass) -> bool:
        return 2 * np.count_nonzero(self._is_confirmed[one.robot][one.rows]) >= len(one.rows)

    def set_believed(self, passes: Iterable[Pass], is_believed: bool) -> None:
        for one in passes:
            self._is_confirmed[one.robot][one.rows] = is_believed

    def place_of(self, one: Pass, state: State) -> complex:
        """Where that pass puts its tag."""
        views = LandmarkViews(one.robot, self.sightings[one.robot].where(one.rows))
        return screening.centre_of(views.sighted(state))

    def meetings(self, names: Collection[str]) -> Counter[tuple[str, str]]:
        seen = {name: self.seen(name).only(self.owners).tag.tolist() for name in names}
        return Counter((name, self.owners[tag]) for name, tags in seen.items() for tag in tags)

    def landmark_views(self, state: State) -> list[LandmarkViews]:
        return [LandmarkViews(name, self.seen(name).only(state.ids)) for name in state.tracks]

    def teammate_views(self, state: State) -> list[TeammateViews]:
        seen = {name: self.seen(name) for name in state.tracks}
        return [
            TeammateViews(name, its.where(self._is_of(its, state)), self.given) for name, its in seen.items()
        ]

    def spots(self, state: State, before_moves: bool = False) -> dict[int, Spots]:
        """Of every fixed tag that the state's robots saw, whether it is among its points or not."""
        seen = {name: self.seen(name, before_moves).without(self.owners) for name in state.tracks}
        points = [LandmarkViews(name, its).sighted(state) for name, its in seen.items()]
        return screening.spots_of(list(seen.values()), points)

    def review(self, state: State) -> bool:
        """Sets aside what the state shows to be moved or misread. Returns whether there was any."""
        spots = {tag: its for tag, its in self.spots(state).items() if tag in state.ids}
        moves = {tag: move for tag, its in spots.items() if (move := screening.move_of(its))}
        # A tag that moved far bends the paths, and so seems to move the others a little.
        furthest = max((move.metres for move in moves.values()), default=0.0)
        moves = {tag: move for tag, move in moves.items() if move.metres > furthest / 2}
        if not moves and self._drop_misread_passes(state, spots):
            return True
        unsteady = [] if moves else screening.unsteady(spots)
        phantoms = screening.phantoms(spots, self._known) | self._read_off_teammates(state, spots)
        self.moves |= moves
        self.unsteady |= set(unsteady)
        self.phantoms |= phantoms
        return bool(moves or unsteady or phantoms)

    def confirm(self, state: State) -> None:
        """Believes also the sightings that agree with the state, though their neighbours did not."""
        for name in state.tracks:
            seen = self.sightings[name]
            fixed, carried = np.isin(seen.tag, state.ids), self._is_of(seen, state)
            for its, views in (
                (fixed, LandmarkViews(name, seen.where(fixed))),
                (carried, TeammateViews(name, seen.where(carried), self.given)),
            ):
                error = abs(views.sighted(state) - views.targets(state))
                self._is_confirmed[name][its] |= error < screening.tolerance(views.seen) / 2

    def _read_off_teammates(self, state: State, spots: dict[int, Spots]) -> set[int]:
        """The ids, among those seldom seen, that were mostly read just where a teammate's tag was."""
        seldom, hits = [tag for tag, its in spots.items() if len(its.t) < FEWEST], Counter[int]()
        for name in state.tracks if seldom else ():
            seen = self.seen(name).only(seldom)
            points, is_there = LandmarkViews(name, seen).sighted(state), np.zeros(len(seen), bool)
            for other in state.tracks.keys() - {name}:
                for point in self.given[other].tags.values():
                    gaps = abs(state.tracks[other].at(seen.t).place(complex(*point[:2])) - points)
                    is_there |= gaps < screening.tolerance(seen) / 2
            hits.update(seen.tag[is_there].tolist())
        return {tag for tag in seldom if 2 * hits[tag] > len(spots[tag].t)}

    def _drop_misread_passes(self, state: State, spots: dict[int, Spots]) -> bool:
        """Those that put their id on another tag, while its other passes put it far from there."""
        points = {name: LandmarkViews(name, self.sightings[name]).sighted(state) for name in state.tracks}
        tags, centres = np.array(list(spots)), np.array([its.centre for its in spots.values()])
        is_changed = False

        def is_on_another(one: Pass) -> bool:
            seen = self.sightings[one.robot]
            there = (abs(centres - places[one]) < one.tolerance) & (tags != one.tag)
            # One tag cannot be read as two ids in one image.
            return there.any() and not np.isin(seen.only(tags[there]).t, seen.t[one.rows]).any()

        for its in by_tag(one for one in self.passes_in(state) if one not in self.misread).values():
            places = {one: points[one.robot][one.rows].mean() for one in its}
            suspects = set(filter(is_on_another, its))
            if not (suspects and (rest := [one for one in its if one not in suspects])):
                continue
            longest = max(rest, key=lambda one: len(one.rows))
            wrong = [one for one in suspects if abs(places[one] - places[longest]) > 2 * one.tolerance]
            is_changed |= any(map(self.is_believed, wrong))
            self.misread.update(wrong)
            self.set_believed(wrong, False)
            if not any(map(self.is_believed, its)):
                self.set_believed([longest], True)
        return is_changed

    def _is_of(self, seen: Sightings, state: State) -> Array:
        """Which sightings are of the state's robots, at times that their odometry covers."""
        found = np.zeros(len(seen), bool)
        for name, track in state.tracks.items():
            found |= np.isin(seen.tag, list(self.given[name].tags)) & track.drive.covers(seen.t)
        return found


def _usable_fixes(rows: Array, drive: Drive) -> Array:
    """A heading that is not finite is none. A receiver with no satellites may report a place far away."""
    rows = np.where(np.isfinite(rows), rows, np.nan)
    rows = rows[~np.isnan(np.delete(rows, [3, 7], axis=1)).any(axis=1) & drive.covers(rows[:, 0])]
    if not len(rows):
        return rows
    return rows[abs(rows[:, 1:3] - np.median(rows[:, 1:3], axis=0)).max(axis=1) < FARTHEST]

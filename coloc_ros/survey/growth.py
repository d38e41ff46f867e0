"""A first state where ranges hold the team together. They have no linear form, so it is grown through time.

Each stage places whatever the ranges so far can place without a rival, and solves the paths so far.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from coloc_ros.core import noise, se2
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array
from coloc_ros.core.trilateration import RangeMatch, find_pose
from coloc_ros.sensors.radio import MOST_MATCHES
from coloc_ros.smoothing.drive import Poses
from coloc_ros.smoothing.state import State, Track
from coloc_ros.smoothing.terms.ranges import Ranges, beacon_point
from coloc_ros.survey.groups import Group
from coloc_ros.survey.joint import Joint
from coloc_ros.survey.radios import Radios

SHORTEST_STAGE, MOST_STAGES = 15.0, 16  # seconds; and a count, since each solves the whole recording
ANY_HEADING = 0.0, 1e-4  # a beacon has none, so it is given one


def grown(
    state: State,
    joint: Joint,
    placed: Group,
    loose: Sequence[Group],
    adrift: Collection[str],
) -> tuple[State, list[Group]]:
    """Returns the state, and the groups that could not be placed.

    Each of the `loose` groups is rigid and in a frame of its own; a beacon is one with no robots. The
    `adrift` robots have only dead reckoning between their ranges.
    """
    start, end = (pick(t for track in state.tracks.values() for t in track.drive.span) for pick in (min, max))
    stages = np.linspace(start, end, int(np.clip((end - start) / SHORTEST_STAGE, 1, MOST_STAGES)) + 1)
    radios = joint.evidence.radios
    ranges, loose = radios.terms(state.tracks, state.ids.tolist()), list(loose)
    for before, now in zip(stages.tolist(), stages[1:].tolist()):
        for group in [*loose, *loose]:  # one may need another that comes after it
            spans = (before, now), (2 * before - now, now), (start, now)
            if group in loose and (motion := _motion(state, radios, ranges, placed, group, spans)):
                state = state.transformed(motion, group.robots, group.points - placed.points)
                placed = Group(placed.robots | group.robots, placed.points | group.points)
                loose.remove(group)
        if adrift and (so_far := radios.terms(placed.robots, placed.points, now)):
            state = joint.solve(state, so_far).state
            state = state.with_tracks({name: _reckoned_from(state.tracks[name], now) for name in adrift})
    return state, loose


def _motion(
    state: State,
    radios: Radios,
    ranges: list[Ranges],
    placed: Group,
    group: Group,
    spans: Sequence[tuple[float, float]],
) -> Poses | None:
    """That puts the group among what is placed, by the ranges in any one of these spans of time."""
    matches = sorted(_matches(state, radios, ranges, placed, group), key=lambda match: match.odometry.t)
    model = state.tracks[ranges[0].robot].settings.ranges
    for first, last in spans:
        some = [match for match in matches if first <= match.odometry.t <= last]
        if not some:
            continue
        if len(some) > MOST_MATCHES:  # at random, since an even stride could pick the same link each time
            some = [some[k] for k in np.sort(np.random.default_rng(0).choice(len(some), MOST_MATCHES, False))]
        here = some[-1].antenna
        now = Sample(last, (here.real, here.imag, 0.0), noise.NONE)
        sigmas = model.sigma_scale, model.sigma_bias, model.sigma_link
        if found := find_pose(some, now, sigmas, None if group.robots else ANY_HEADING):
            x, y, yaw = se2.compose(found.pose, se2.inverse(now.pose))
            return Poses(np.array([complex(x, y)]), np.array([yaw]))
    return None


def _matches(
    state: State, radios: Radios, ranges: list[Ranges], placed: Group, group: Group
) -> Iterator[RangeMatch]:
    """The ranges with one end in the group, and the other in what is placed."""

    def are_in(ids: Array, some: Group) -> Array:
        carried = [radio for radio, name in radios.owners.items() if name in some.robots]
        return np.isin(ids, [*carried, *(beacon_point(point) for point in some.points if point < 0)])

    for term in ranges:
        for near, far, way in ((group, placed, 1), (placed, group, -1)):
            if term.robot in near.robots and (its := are_in(term.other, far)).any():
                columns = *term.ends(state)[::way], term.rise, term.distance, term.variances(state)[0]
                rows = zip(*(column[its].tolist() for column in (term.rows, *columns)))
                for (t, *link, _), own, other, *rest in rows:
                    then = Sample(t, se2.IDENTITY, noise.NONE)
                    yield RangeMatch(then, frozenset(link), own, other, 0.0, *rest)


def _reckoned_from(track: Track, t: float) -> Track:
    """With dead reckoning for its path after that time."""
    (key,), reckoned = track.drive.key_near(np.array([t])), track.drive.reckon_keys(track.settings.odometry)
    tail = track.path.at(key).then(reckoned.at(key).to(reckoned.at(slice(key, None))))
    return track._replace(path=Poses(*(np.r_[old[:key], new] for old, new in zip(track.path, tail))))

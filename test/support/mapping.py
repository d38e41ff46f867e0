"""Runs with the map taken away, and how good the maps are that they make."""

from dataclasses import replace

import numpy as np

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team import MapSettings
from coloc_ros.offline.runner import OfflineTeam
from coloc_ros.sources.loading import open_source


def unmapped(keep=(), **options):
    """A recording that knows only those landmarks, its options, and the true map."""
    options = RunOptions(**{"mapping": True, **options})
    recording = open_source(options)
    true = recording.team.map.landmarks
    world = MapSettings({tag: true[tag] for tag in keep})
    return replace(recording, team=replace(recording.team, map=world)), options, true


def played(recording, options, events=None):
    """The team after the run. Each of `events` is called with it, that many seconds in."""
    team, due = OfflineTeam(recording, options), sorted((events or {}).items())
    for arrival, (name, reading) in recording.arrivals():
        if due and reading.t > recording.start + due[0][0]:
            due.pop(0)[1](team)
        team.feed(name, reading, arrival)
    return team


def map_error(mapped, true):
    """RMSE after a rigid alignment, by Kabsch's method."""
    a, b = (np.array(points) for points in zip(*((each.point, true[tag]) for tag, each in mapped.items())))
    a, b = a - a.mean(axis=0), b - b.mean(axis=0)
    u, _, vt = np.linalg.svd(a.T @ b)
    turn = u @ np.diag([1, np.linalg.det(u @ vt)]) @ vt
    return float(np.sqrt(((a @ turn - b) ** 2).sum(axis=1).mean()))


def covariance(landmark):
    xx, xy, yy = landmark.covariance
    return np.array([[xx, xy], [xy, yy]])

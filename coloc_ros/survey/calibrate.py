"""A calibration on a given map, which a survey of the same drive checks first."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from coloc_ros.calibration.team import Calibration, calibrate_on_map
from coloc_ros.errors import ColocError
from coloc_ros.sources.recording import Recording
from coloc_ros.survey.control import Control, MapError
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.fit import TeamFit
from coloc_ros.survey.map_findings import all_clear, map_faults


@dataclass(frozen=True)
class CheckedCalibration:
    calibration: Calibration
    map_notes: list[str]


def calibrate(
    recording: Recording, use_truth: bool = False, progress: Callable[[float], None] = lambda share: None
) -> CheckedCalibration:
    """Landmarks that are not in their places, and sightings that were misread, are left out."""
    recording, landmarks = recording.as_measured(), recording.team.map.landmarks
    logs = {
        name: replace(log, ranges=log.ranges[:0], fixes=log.fixes[:0]) for name, log in recording.logs.items()
    }
    on_map = _only(replace(recording, logs=logs), lambda name, t, tag: tag in landmarks)
    control = Control(dict(landmarks), recording.team.map.landmark_sigmas, (), {})
    evidence = Evidence(on_map, landmarks)
    try:
        fit = TeamFit(evidence, control, lambda share: progress(share / 2))
    except MapError:
        raise
    except ColocError as error:  # a drive that makes no map may still tell something of the wheels
        notes = [f"The map could not be checked: {error}."]
        return CheckedCalibration(calibrate_on_map(recording, use_truth, progress), notes)
    wrong: Collection[int] = {*fit.map_check.shifts, *evidence.moves, *evidence.unsteady, *evidence.phantoms}
    misread = {
        (one.robot, t, one.tag)
        for one in evidence.held_passes(fit.state)
        for t in evidence.sightings[one.robot].t[one.rows].tolist()
    }
    sound = _only(recording, lambda name, t, tag: tag not in wrong and (name, t, tag) not in misread)
    calibration = calibrate_on_map(sound, use_truth, lambda share: progress(0.5 + share / 2))
    notes = [*map_faults(fit, fit.state, recording.tag_labels), *all_clear(fit, calibration)]
    return CheckedCalibration(calibration, notes)


def _only(recording: Recording, is_kept: Callable[[str, float, int], bool]) -> Recording:
    """With only some sightings, chosen by robot, time and tag."""
    logs = {}
    for name, log in recording.logs.items():
        kept = (tuple(one for one in f.sightings if is_kept(name, f.t, one.tag)) for f in log.frames)
        logs[name] = replace(log, frames=[f._replace(sightings=its) for f, its in zip(log.frames, kept)])
    return replace(recording, logs=logs)

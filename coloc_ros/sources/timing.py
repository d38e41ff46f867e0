"""Giving a simulated team the clocks and the late sensors of its scenario. The team is told of neither."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coloc_ros.config.scenario_file import Simulation
from coloc_ros.config.scenario_timing import LateSensor
from coloc_ros.sources.recording import STREAMS, Recording, RobotLog

PARTS = {"odometry": "odometry", "camera": "frames", **{stream.section: stream.name for stream in STREAMS}}
JITTER = 7  # the random stream, after those of ranges and fixes


def with_timing(recording: Recording, run: Simulation, seed: int) -> Recording:
    """A note says what was done. Of several entries for one robot's sensor, the last holds."""
    logs = {}
    for k, (name, log) in enumerate(recording.logs.items()):
        sensors = {each.sensor: each for each in run.late_sensors if each.robot in (None, name)}
        for sensor, late in sensors.items():
            random = np.random.default_rng([seed, k, JITTER, list(PARTS).index(str(sensor))])
            log = _delayed(log, PARTS[str(sensor)], late, random)
        logs[name] = log
    return replace(recording, logs=logs, clocks=run.clock_offsets, notes=(*recording.notes, *_notes(run)))


def _delayed(log: RobotLog, part: str, late: LateSensor, random: np.random.Generator) -> RobotLog:
    stamps = log.stamps(part) + late.stamp_error
    delays = late.latency + late.jitter * random.random(len(stamps)) - late.stamp_error
    moved = {part: getattr(log.shifted(late.stamp_error), part)}
    return replace(log, **moved, delays=log.delays | {part: np.column_stack([stamps, delays])})


def _notes(run: Simulation) -> Iterator[str]:
    clocks = [f"{name}'s clock {seconds:+g} s" for name, seconds in run.clock_offsets.items() if seconds]
    stamps = [
        f"{late.robot or 'each robot'}'s {late.sensor} stamps {late.stamp_error:+g} s"
        for late in run.late_sensors
        if late.stamp_error
    ]
    if clocks or stamps:
        yield f"The scenario puts these off true time: {', '.join(clocks + stamps)}."

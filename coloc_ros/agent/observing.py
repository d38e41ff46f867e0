"""From the factors and tips that the team's filter deals in, to the monitor's observations."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from coloc_ros.agent.monitor.observations import (
    OWN_GROUNDING,
    Facing,
    Observation,
    Position,
    Ranging,
    Sighting,
    Source,
    Yaw,
)
from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.belief import Belief
from coloc_ros.core.factors import Factor
from coloc_ros.models.radio import range_sigma
from coloc_ros.sensors.camera import TagFactor
from coloc_ros.sensors.compass import HeadingFactor
from coloc_ros.sensors.fix import FixFactor
from coloc_ros.sensors.radio import RangeFactor

TIP_PERSISTENCE_S, FACING_PERSISTENCE_S = 4.0, 100.0


class Place(NamedTuple):
    """Where a factor's target is taken to be."""

    point: Point
    variance: float = 0.0  # on each axis
    grounding: int = OWN_GROUNDING


def source_of(factor: Factor) -> Source:
    if factor.target and factor.target.robot:
        return Source("teammate", factor.target.robot)
    if isinstance(factor, TagFactor):
        return Source("landmark", factor.source)
    if isinstance(factor, RangeFactor):
        return Source("beacon", factor.source.other)
    return Source(str(factor.source), "")


def sensor_of(factor: Factor) -> str:
    """Its key in a team file."""
    if isinstance(factor, TagFactor):
        return f"cameras.{factor.camera}" if factor.camera else "camera"
    return "ranges" if isinstance(factor, RangeFactor) else str(factor.source)


def observations_in(
    factor: Factor, stamp: float, place: Place, settings: RobotSettings
) -> Iterator[Observation]:
    sensor, source, (point, variance, grounding) = sensor_of(factor), source_of(factor), place
    whence = sensor, source, (sensor, factor.source), stamp
    if isinstance(factor, TagFactor):
        distance, bearing, mount = factor.reported
        model = settings.cameras.get(factor.camera, settings.camera)
        yield Sighting(*whence, (distance, bearing), grounding, point, variance, mount, model)
    elif isinstance(factor, RangeFactor):
        values = factor.distance, range_sigma(factor.distance, settings.ranges)
        sigma_link = settings.ranges.sigma_link
        yield Ranging(*whence, values, grounding, point, variance, factor.antenna, factor.rise, sigma_link)
    elif isinstance(factor, HeadingFactor):
        yield Yaw(*whence, (factor.yaw, 0.0), 0, factor.sigmas, settings.compass.persistence)
    elif isinstance(factor, FixFactor):
        claim = grounding, factor.claimed, factor.persistence
        yield Position(*whence, factor.position, *claim, factor.antenna, factor.tilt, factor.understatement)
        if factor.yaw is not None:
            claim = grounding, factor.claimed[2:], factor.persistence
            yield Yaw(sensor, source, "fix_heading", stamp, (factor.yaw, 0.0), *claim)


def facing_of(seen: TagFactor, stamp: float, yaw: float, sigma: float) -> Facing:
    sensor, reported = sensor_of(seen), yaw + seen.bearing - seen.reported[1]  # with no calibration
    channel = sensor, seen.source, "facing"
    return Facing(sensor, source_of(seen), channel, stamp, (reported, 0.0), 0, [sigma], FACING_PERSISTENCE_S)


def tips_in(other: Belief, own_tags: dict[int, Point], timing_error: float) -> Iterator[Position]:
    """Where a teammate has seen this robot. Doubt of its clock adds `timing_error`, in metres."""
    source = Source("teammate", other.sender)
    for tag, t, x, y, sigma in other.tips:
        if tag in own_tags:
            sigmas, channel = [math.hypot(sigma, timing_error)] * 2, ("tips", other.sender)
            grounding = other.grounding - 1
            yield Position(
                "tips", source, channel, t, (x, y), grounding, sigmas, TIP_PERSISTENCE_S, own_tags[tag]
            )

"""Places far from the rest of a map, such as a landmark that was left at (0, 0) among UTM coordinates."""

import math
from collections.abc import Collection, Iterator, Mapping
from statistics import median_high, median_low

Point = tuple[float, float]

FARTHEST_START = 200e3  # metres from the origin; further off, a belief's covariance does not fit its message
LEAST_DISTANCE, LEAST_RATIO = 1000.0, 20.0  # of a stray: in metres, and to the median place's distance
MOST_NAMED = 3


def median_of(places: Collection[Point]) -> Point:
    x, y = map(median_high, zip(*places))  # of two, the one that is not a placeholder of zeros
    return x, y


def strays(places: Mapping[int, Point]) -> dict[int, float]:
    """Each one's distance from the others."""
    if not places:
        return {}
    middle = median_of(places.values())
    distances = {key: math.dist(place, middle) for key, place in places.items()}
    limit = max(LEAST_DISTANCE, LEAST_RATIO * median_low(distances.values()))
    return {key: distance for key, distance in distances.items() if distance > limit}


def stray_warnings(places: Mapping[int, Point], key: str) -> Iterator[tuple[str, str]]:
    """The first few, each as its key in a team file, and the rest of a sentence about it."""
    for number, distance in list(strays(places).items())[:MOST_NAMED]:
        x, y = places[number]
        text = f"is at ({x:.12g}, {y:.12g}), {distance / 1000:,.0f} km from the others; correct or remove it"
        yield f"{key}.{number}", text

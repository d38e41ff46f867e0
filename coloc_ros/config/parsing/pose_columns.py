"""Tags' heights and orientations, from the further columns of a table of landmarks."""

import math
import re

from coloc_ros.config.parsing.numbers import UNITS, Notation, is_number
from coloc_ros.config.tag_poses import LARGEST_ANGLE

HEIGHT = r"(?:(?:pos|position|map) ?)?(?:z|height)"
# A lone `yaw` may be any of a tag's axes, so it is passed over.
ANGLES = (("roll", "pitch", "yaw"), ("facing",))
ANGLE_UNITS = (
    {"": 1.0} | dict.fromkeys(("rad", "radians"), 1.0) | dict.fromkeys(("deg", "degrees"), math.pi / 180)
)


def poses_in(
    titles: list[str], rows: dict[int, list[str]], length_unit: str, notation: Notation
) -> dict[int, list[float]]:
    """For each line whose angles are all numbers: z, and then those in radians.

    Angles with no unit are radians, unless one of them is too large for that.
    """

    def column(name: str, units: dict[str, float]) -> tuple[int, str] | None:
        matches = ((k, re.fullmatch(name + r"(?: (?:in )?(\w+))?", title)) for k, title in enumerate(titles))
        return next(
            ((k, match[1] or "") for k, match in matches if match and (match[1] or "") in units), None
        )

    def number(row: list[str], k: int) -> float:
        text = row[k].rstrip("°") if k < len(row) else ""
        found = notation.number(text) if is_number(text) else None
        return math.nan if found is None else found

    sets = ([column(name, ANGLE_UNITS) for name in names] for names in ANGLES)
    if not (columns := list(filter(None, next(filter(all, sets), [])))):
        return {}
    is_degrees = any(abs(number(row, k)) > LARGEST_ANGLE for row in rows.values() for k, _ in columns)
    height, poses = column(HEIGHT, UNITS), {}
    for line, row in rows.items():
        z = number(row, height[0]) * UNITS[height[1] or length_unit] if height else 0.0
        angles = [number(row, k) * ANGLE_UNITS[unit or "deg" * is_degrees] for k, unit in columns]
        if math.isfinite(z + sum(angles)):
            poses[line] = [round(z, 12), *(round(math.remainder(each, math.tau), 12) for each in angles)]
    return poses

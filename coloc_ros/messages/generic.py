"""Tags from a message of any type, by the names of its fields.

It needs a header, and either one array whose items hold an id and a place, or arrays that run side by side.
A place is a range and a bearing, or a position.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, cast

from coloc_ros.errors import BadMessage
from coloc_ros.messages.detectors import Detection, Polar, Position, detection

# The likeliest name comes first.
IDS = ("id", "tag_id", "marker_id", "landmark_id", "fiducial_id", "signature", "barcode", "tag", "label")
RANGES = ("range", "distance", "dist", "rho", "r")
BEARINGS = ("bearing", "azimuth", "angle", "theta", "phi")
POSITIONS = ("position", "pose", "point", "translation", "transform", "location", "pos", "tvec")
ORIENTATIONS = ("orientation", "rotation")
LENGTH_UNITS = {"": 1.0, "_m": 1.0, "_meters": 1.0, "_metres": 1.0, "_cm": 0.01, "_mm": 0.001}
ANGLE_UNITS = {"": 1.0, "_rad": 1.0, "_radians": 1.0, "_deg": math.pi / 180, "_degrees": math.pi / 180}
DEEPEST = 4  # as in pose.pose.pose.position

Fields = Mapping[str, Any]


def read_generic(message: Any) -> Iterator[Detection]:
    """Raises BadMessage, with the fields that it has, if the message is not of that shape."""
    fields = fields_of(message)
    if not _is_header(header := fields.get("header")):
        raise BadMessage(f"the message has no header, only {', '.join(fields)}")
    arrays = {name: value for name, value in fields.items() if _is_array(value)}
    tables = {name: rows for name, array in arrays.items() if (rows := _rows(array))}
    if any(_id(rows[0]) is not None for rows in tables.values()):
        usable = {name: rows for name, rows in tables.items() if _is_tag(rows[0])}
        if len(usable) > 1:
            raise BadMessage(f"the tags could be in {' or '.join(usable)}")
        rows = next(iter((usable or tables).values()))
    else:
        rows = _side_by_side(arrays)
    for row in rows:
        tag, place = _id(row), _place(row)
        if tag is None or place is None:
            raise BadMessage(
                f"an item has {', '.join(row)}; it needs an id, and a range and a bearing or a position"
            )
        yield detection(
            tag, place, _orientation(row, DEEPEST), *filter(_is_header, [row.get("header"), header])
        )


def holds_tags(message: Any) -> bool:
    """Whether `read_generic` finds a tag in it."""
    try:
        return bool(list(read_generic(message)))
    except BadMessage:
        return False


def fields_of(value: Any) -> Fields:
    """Of a message as rclpy, rosbags or our own decoder makes it. Anything else has none."""
    if hasattr(value, "get_fields_and_field_types"):
        names = value.get_fields_and_field_types()
    else:
        names = getattr(value, "_fields", None) or getattr(value, "__dict__", ())
    # Capitals are constants.
    return {name.lower(): getattr(value, name) for name in names if not name.isupper() and name[0] != "_"}


def rows_of(fields: Fields, is_wanted: Callable[[Fields], bool]) -> list[Fields] | None:
    """The items of its array, or of its arrays side by side. None if it is itself the only item."""
    arrays = {name: value for name, value in fields.items() if _is_array(value)}
    tables = [*map(_rows, arrays.values()), _side_by_side(arrays) if arrays else []]
    found = next((rows for rows in tables if rows and is_wanted(rows[0])), None)
    return found or ([] if any(not len(array) for array in arrays.values()) else None)


def _is_header(value: Any) -> bool:
    return hasattr(value, "stamp") and hasattr(value, "frame_id")


def _is_array(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes) and not hasattr(value, "_fields")


def _rows(array: Any) -> list[Fields]:
    return list(map(fields_of, array)) if len(array) and fields_of(array[0]) else []


def _side_by_side(arrays: Fields) -> list[Fields]:
    """`ids` and `ranges` as items with an `id` and a `range`."""
    columns = {name.removesuffix("s").replace("s_", "_"): array for name, array in arrays.items()}
    ids = next((array for name, array in columns.items() if _id({name: 0}) is not None), None)
    if ids is None:
        if not arrays:
            raise BadMessage("the message has no array")
        return next(filter(None, map(_rows, arrays.values())), [])
    columns = {name: array for name, array in columns.items() if len(array) == len(ids)}
    return [dict(zip(columns, values)) for values in zip(*columns.values())]


def _is_tag(row: Fields) -> bool:
    return _id(row) is not None and _place(row) is not None


def _id(row: Fields) -> int | None:
    return whole_number(row, (*IDS, *(name for name in row if name.endswith("_id") and name != "frame_id")))


def whole_number(row: Fields, names: Sequence[str]) -> int | None:
    for name in names:
        value = row.get(name)
        if value is not None and _is_array(value) and len(value) == 1:  # as a bundle of one tag is written
            value = value[0]
        is_digits = isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 20
        if is_digits or (isinstance(value, Real) and float(value).is_integer()):
            return int(cast(float, value))
    return None


def _place(row: Fields) -> Polar | Position | None:
    distance, bearing = quantity(row, RANGES, LENGTH_UNITS), quantity(row, BEARINGS, ANGLE_UNITS)
    polar = None if distance is None or bearing is None else Polar(distance, bearing)
    if polar and any(name.startswith(("bearing", "azimuth")) for name in row):
        return polar
    return _position(row, DEEPEST) or polar  # beside a position, an `angle` may be the tag's own


def quantity(row: Fields, names: Sequence[str], units: Mapping[str, float]) -> float | None:
    for name in names:
        for suffix, factor in units.items():
            if isinstance(value := row.get(name + suffix), Real):
                return float(value) * factor
    return None


def _orientation(row: Fields, depth: int) -> Any:
    """A quaternion beside the position."""
    for name in ORIENTATIONS:
        if fields_of(row.get(name)).keys() == set("xyzw"):
            return row[name]
    inner = (_orientation(fields_of(row[name]), depth - 1) for name in POSITIONS if depth and name in row)
    return next((found for found in inner if found is not None), None)


def _position(row: Fields, depth: int) -> Position | None:
    for name in POSITIONS if depth else ():
        if name in row and (found := _position(fields_of(row[name]), depth - 1)):
            return found
    x, y, z = (quantity(row, [axis], LENGTH_UNITS) for axis in "xyz")
    return None if x is None or y is None else Position(x, y, z or 0.0)

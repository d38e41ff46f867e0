"""Declaring a setting once, on a dataclass, and deriving its JSON Schema and its wording from that."""

import dataclasses
import types
import typing
from dataclasses import dataclass
from functools import cache
from typing import Any

from coloc_ros.config.tag_poses import LENGTHS, TagPlace, place_from, pose_numbers

Schema = dict[str, Any]

LARGEST = 1e9  # above UTM coordinates, and far below where squares overflow
MOST_ROBOTS, MOST_TAGS, MOST_CAMERAS, MOST_ITEMS = 1000, 10_000, 16, 100
END = r"$(?!\n)"  # of the text, for Python and for editors alike
ID = r"^(0|[1-9][0-9]{0,8})" + END
NAME: Schema = {
    # A name becomes a ROS namespace and a file name.
    "pattern": r"^[A-Za-z](_?[A-Za-z0-9])*" + END,
    "maxLength": 64,
    "title": "a name of letters, digits and single underscores that starts with a letter",
}


@dataclass(frozen=True)
class About:
    text: str
    unit: str
    low: float
    high: float
    choices: tuple[str, ...]
    ids: str = "tag"  # what a mapping's numbers name


@dataclass(frozen=True)
class Setting:
    name: str
    type: Any  # without its `| None`
    default: Any
    about: About


def setting(
    default: Any,
    text: str,
    unit: str = "",
    low: float = -LARGEST,
    high: float = LARGEST,
    choices: tuple[str, ...] = (),
    ids: str = "tag",
) -> Any:
    """A dataclass field with its description, unit and range. A class as `default` makes the default."""
    metadata = {"about": About(text, unit, low, high, choices, ids)}
    if isinstance(default, type):
        return dataclasses.field(default_factory=default, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def settings_of(cls: type) -> dict[str, Setting]:
    return _settings_of(cls)


@cache
def _settings_of(cls: Any) -> dict[str, Setting]:
    defaults, found = cls(), {}
    for field in dataclasses.fields(cls):
        kind = typing.get_args(field.type)[0] if isinstance(field.type, types.UnionType) else field.type
        found[field.name] = Setting(field.name, kind, getattr(defaults, field.name), field.metadata["about"])
    return found


def section_schema(cls: type) -> Schema:
    return closed_mapping({name: _described(setting) for name, setting in settings_of(cls).items()})


def _described(setting: Setting) -> Schema:
    """With what an editor shows for it."""
    about = setting.about
    schema = schema_of(setting.type, about)
    schema["description"] = about.text + (f" Unit: {about.unit}." if about.unit else "")
    if isinstance(setting.default, float | int | str | tuple):
        schema["default"] = setting.default
    return schema


def version_schema(version: int) -> Schema:
    return {"const": version, "title": f"{version}, the only version that this release reads"}


def closed_mapping(properties: dict[str, Schema]) -> Schema:
    return {
        "type": ["object", "null"],
        "properties": properties,
        "additionalProperties": False,
        "title": f"a mapping with keys from: {', '.join(properties)}",
    }


def schema_of(kind: Any, about: About) -> Schema:
    """The schema of one value. Its `title` completes the words "expected ..." in errors and docs."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is dict:
        values = schema_of(parts[1], about)
        ids = {"pattern": ID, "title": f"a {about.ids} id (a whole number from 0)"}
        keys = ids if parts[0] is int else NAME
        title = f"a mapping from {f'{about.ids} id' if parts[0] is int else 'name'} to {values['title']}"
        return {
            "type": ["object", "null"],
            "propertyNames": keys,
            "maxProperties": MOST_TAGS if parts[0] is int else MOST_CAMERAS,
            "additionalProperties": values,
            "title": title,
        }
    if origin is list:
        item = schema_of(parts[0], about) | {"type": "object"}
        title = "a list of mappings"
        return {"type": ["array", "null"], "items": item, "maxItems": MOST_ITEMS, "title": title}
    if kind == TagPlace:
        return _numbers(about, "2, 4 or 6", anyOf=[{"minItems": size, "maxItems": size} for size in LENGTHS])
    if origin is tuple:
        return _numbers(about, str(len(parts)), minItems=len(parts), maxItems=len(parts))
    if dataclasses.is_dataclass(kind):
        return section_schema(typing.cast(type, kind))
    if about.choices:
        return {"enum": list(about.choices), "title": f"one of {', '.join(about.choices)}"}
    if kind is bool:
        return {"type": "boolean", "title": "true or false"}
    if kind is str:
        return {"type": "string", "title": "text"}
    name, title = ("integer", "a whole number") if kind is int else ("number", "a number")
    return {"type": name, "minimum": about.low, "maximum": about.high, "title": title + _range(about)}


def _numbers(about: About, count: str, **length: Any) -> Schema:
    title = f"a list of {count} numbers{_range(about)}"
    return {"type": "array", "items": schema_of(float, about), **length, "title": title}


def _range(about: About) -> str:
    low = f" from {about.low:g}" if about.low > -LARGEST else ""
    return low + (f" to {about.high:g}" if about.high < LARGEST else "")


def updated(base: Any, values: dict[str, Any] | None) -> Any:
    """The dataclass `base` with validated plain `values` laid over it, section by section."""
    declared, changes = settings_of(type(base)), {}
    for name, value in (values or {}).items():
        current = getattr(base, name)
        is_section = dataclasses.is_dataclass(current)
        changes[name] = updated(current, value) if is_section else typed(declared[name].type, value)
    return dataclasses.replace(base, **changes)


def typed(kind: Any, value: Any) -> Any:
    origin = typing.get_origin(kind)
    if origin is dict:
        key_kind, item_kind = typing.get_args(kind)
        return {key_kind(key): typed(item_kind, item) for key, item in (value or {}).items()}
    if origin is list:
        return [typed(typing.get_args(kind)[0], item) for item in value or ()]
    if dataclasses.is_dataclass(kind):
        return updated(typing.cast(type, kind)(), value)
    if kind == TagPlace:
        return place_from(value)
    return tuple(map(float, value)) if origin is tuple else kind(value)


def plain(section: Any, unless_as_in: Any = None) -> dict[str, Any]:
    """The inverse of `updated`: a dataclass as plain values, less those that it shares with another."""
    values = {}
    for name in settings_of(type(section)):
        value, other = getattr(section, name), getattr(unless_as_in, name, None)
        if value != other and value is not None:
            values[name] = _plain_value(value, other)
    return values


def _plain_value(value: Any, other: Any = None) -> Any:
    if isinstance(value, dict):
        # A section in a mapping is read over its class's defaults, and not over the other's entry.
        return {
            key: _plain_value(item, None if other is None else type(item)()) for key, item in value.items()
        }
    if isinstance(value, list):
        return [_plain_value(item) for item in value]
    if rest := pose_numbers(value):
        return (*value, *rest)
    return plain(value, other) if dataclasses.is_dataclass(value) else value

"""Tag maps as other tools write them."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from coloc_ros.config.fields import LARGEST, MOST_TAGS, Schema
from coloc_ros.config.parsing.map_tables import ID, METRES, Entry, Keys, read_table, tables_in
from coloc_ros.config.parsing.numbers import UNITS
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.config.parsing.yaml_loader import NUMBER
from coloc_ros.config.tag_poses import angles_of, axes_of, from_print, place_from
from coloc_ros.config.team import MapSettings
from coloc_ros.errors import ColocError

Place = tuple[str | int, ...]
Vector = tuple[float, float, float]

FIDUCIAL_COLUMNS = 9  # id, x, y, z, roll, pitch, yaw, variance and sightings; then the ids of its neighbours
VAGUE_ROTATION = 0.1  # radians of sigma, from which a rotation is only a guess
NEEDS = "a map needs each tag's id, x and y, as in `tags: [{id: 7, x: 1.5, y: 2}]` or `tag_7: [1.5, 2]`"
UNIT_KEY = re.compile("((length|distance|position|linear)[_ ]?)?units?", re.IGNORECASE)


def _mapping(*required: str, **keys: Schema) -> Schema:
    title = f"a mapping with {', '.join(required)}" if required else "a mapping"
    return {"type": "object", "required": list(required), "properties": keys, "title": title}


def _list(items: Schema) -> Schema:
    return {"type": ["array", "null"], "items": items, "title": "a list"}


VECTOR = _mapping("x", "y", "z", x=METRES, y=METRES, z=METRES)
TAGSLAM_POSE = _mapping(
    "position", "rotation", position=VECTOR, rotation=VECTOR, position_noise=VECTOR, rotation_noise=VECTOR
)
TAGSLAM_BODY = _mapping(
    "is_static",
    is_static={"type": "boolean", "title": "true or false"},
    pose=TAGSLAM_POSE,
    tags=_list(_mapping("id", id=ID, pose=TAGSLAM_POSE)),
)
TAGSLAM = _mapping("bodies", bodies=_list(_mapping() | {"additionalProperties": TAGSLAM_BODY}))


def is_other_map(content: Any) -> bool:
    """Whether the content of a YAML or JSON file is another tool's map."""
    return _reader_of(content) is not None


def read_other_map(path: Path) -> MapSettings | None:
    """From a YAML or JSON file; None if it is a team file, or the map from one."""
    file = YamlFile(path)
    if reader := _reader_of(file.content):
        return _map_of(path, _in_metres(file, reader(file)), file.error)
    keys = file.content if isinstance(file.content, dict) else {}
    if not ("robots" in keys or "beacons" in keys or isinstance(keys.get("landmarks"), dict | str)):
        raise ColocError(f"{path}: no tags were found in it; {NEEDS}")
    return None


def read_fiducial_slam(path: Path, text: str) -> MapSettings | None:
    """None if the text does not begin as fiducial_slam's map.txt does."""
    rows = [(n, line.split()) for n, line in enumerate(text.split("\n"), 1) if line.partition("#")[0].strip()]

    def is_whole(cells: list[str]) -> bool:
        is_numbers = all(
            NUMBER.match(cell) and abs(float(cell)) <= LARGEST for cell in cells[:FIDUCIAL_COLUMNS]
        )
        return len(cells) >= FIDUCIAL_COLUMNS and is_numbers and bool(re.fullmatch("[0-9]{1,9}", cells[0]))

    def error(line: int, cause: str) -> ColocError:
        return ColocError(f"{path}:{line}: {cause}")

    if not rows or not is_whole(rows[0][1]):
        return None
    for line, cells in rows:
        if not is_whole(cells):
            raise error(
                line, f"expected an id and {FIDUCIAL_COLUMNS - 1} numbers, as in a map of fiducial_slam"
            )
    return _map_of(path, (_fiducial(line, *map(float, cells[:7])) for line, cells in rows), error)


def _fiducial(line: int, *numbers: float) -> Entry:
    tag, x, y, z, *degrees = numbers
    roll, pitch, yaw = map(math.radians, degrees)
    return Entry(line, int(tag), x, y, z=z, angles=angles_of(from_print(axes_of((roll, pitch, yaw)))))


def _in_metres(file: YamlFile, entries: Iterable[Entry]) -> Iterator[Entry]:
    """Each entry has the unit of the innermost mapping around it that names one."""
    units = dict(_units(file.content, ()))
    scaled = [keys for keys, unit in units.values() if UNITS.get(unit, 1.0) != 1.0]
    for entry in entries:
        assert isinstance(entry.place, list)
        around = (tuple(entry.place[:depth]) for depth in range(len(entry.place), -1, -1))
        keys, unit = next((units[mapping] for mapping in around if mapping in units), ([], ""))
        if unit not in UNITS:
            raise file.error(keys, "an unknown unit; use m, cm, mm, ft or in")
        if scaled and not keys:  # a unit elsewhere may be the map's, or only that of the tags' size
            raise file.error(scaled[0], "this may not apply to x and y; give `units` at the top level")
        x, y, z, sigma = (UNITS[unit] * length for length in (entry.x, entry.y, entry.z, entry.sigma))
        yield entry._replace(x=x, y=y, z=z, sigma=sigma)


def _units(content: Any, keys: Place) -> Iterator[tuple[Place, tuple[Keys, str]]]:
    """Each mapping that names a unit, with the keys that lead to the unit, and its name."""
    if isinstance(content, dict | list):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            if UNIT_KEY.fullmatch(str(key)):
                yield keys, ([*keys, key], str(value).strip().lower())
            yield from _units(value, (*keys, key))


def _map_of(path: Path, entries: Iterable[Entry], error: Callable[[Any, str], ColocError]) -> MapSettings:
    found = MapSettings()
    for place, tag, x, y, sigma, z, angles in entries:
        if tag in found.landmarks:
            raise error(place, f"tag {tag} appears twice")
        numbers = (x, y, z, *angles) if angles else (x, y)
        found.landmarks[int(tag)] = place_from(round(each, 9) + 0.0 for each in numbers)
        if sigma:
            found.landmark_sigmas[int(tag)] = min(sigma, 1000.0)
    if not 0 < len(found.landmarks) <= MOST_TAGS:
        count = len(found.landmarks)
        raise ColocError(
            f"{path}: it places {count} tags in the map; expected from 1 to the limit of {MOST_TAGS}"
        )
    return found


def _reader_of(content: Any) -> Callable[[YamlFile], Iterator[Entry]] | None:
    if isinstance(content, dict) and "version" in content and "robots" in content:
        return None
    if isinstance(content, dict) and "bodies" in content:
        return _tagslam
    return read_table if any(tables_in(content)) else None


def _tagslam(file: YamlFile) -> Iterator[Entry]:
    """A tag's pose is on its body. One that has none, or is on a body with none, is yet to be found."""
    from scipy.spatial.transform import Rotation  # slow to import

    for k, named in enumerate(YamlFile(file.path, TAGSLAM).content["bodies"] or ()):
        for name, body in named.items():
            if not (body["is_static"] and "pose" in body):
                continue
            origin = _vector(body["pose"]["position"])
            turn = Rotation.from_rotvec(_vector(body["pose"]["rotation"]))
            for n, tag in enumerate(body.get("tags") or ()):
                if pose := tag.get("pose"):
                    x, y, z = (turn.apply(_vector(pose["position"])) + origin).tolist()
                    axes = (turn * Rotation.from_rotvec(_vector(pose["rotation"]))).as_matrix()
                    angles = angles_of(from_print(axes)) if _noise(pose, "rotation") < VAGUE_ROTATION else ()
                    place: Keys = ["bodies", k, name, "tags", n]
                    yield Entry(place, tag["id"], x, y, _noise(pose, "position"), z, angles)


def _noise(pose: dict[str, Any], part: str) -> float:
    return max(map(abs, _vector(pose[key]))) if (key := f"{part}_noise") in pose else 0.0


def _vector(values: dict[str, float]) -> Vector:
    return values["x"], values["y"], values["z"]

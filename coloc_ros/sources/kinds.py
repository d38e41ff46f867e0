"""Telling what a path holds, without reading much of it."""

import os
import re
from collections.abc import Sequence
from enum import Enum
from os.path import abspath, commonpath
from pathlib import Path
from typing import NamedTuple

from coloc_ros.config.fields import settings_of
from coloc_ros.config.options import DEMO, LIVE, RunOptions
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.config.team import MapSettings, RobotSettings
from coloc_ros.config.team_file import METRICS, TEAM_FILE, is_yaml
from coloc_ros.errors import ColocError
from coloc_ros.sources.utias_files import usual_name

METADATA = "metadata.yaml"
STORAGES = (".mcap", ".db3")
ROS1 = (".bag", ".bag.active")
COMPRESSED = ".zstd"
ROS2_TIME, ROS1_TIME, COUNTER = r"\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d", r"\d{4}(?:-\d\d){5}", r"0|[1-9]\d{0,4}"
# How recorders name the files of a bag with the time in them: rosbag2 from Lyrical on, and ROS 1's rosbag.
DATED_SPLITS = (
    re.compile(rf"(?P<number>{COUNTER})_(?P<name>.*)_{ROS2_TIME}"),
    re.compile(rf"(?P<name>.*){ROS1_TIME}_(?P<number>{COUNTER})"),
)
DEEPEST = 2  # levels of folders in which bags are looked for, as in robot1/rosbag2_2026_05_04
OTHER_ARCHIVES = (".tar", ".gz", ".tgz", ".bz2", ".xz", ".7z", ".rar")
GRAPH_KEYS = {"sees", "sends", "step_variance"}


class Split(NamedTuple):
    name: str  # of its bag
    number: int  # its place in that
    is_certain: bool  # or else the number may be a robot's, as in robot_2.mcap


class PathKind(Enum):
    BAG = "a bag"
    UTIAS = "UTIAS data"
    TEAM = "a team file"
    GRAPH = "a graph file"
    SCENARIO = "a scenario file"
    LANDMARKS = "a table of landmarks"


def kind_of(path: Path) -> PathKind:
    suffix = path.suffix.lower()
    if not path.exists():
        raise ColocError(f"{path}: no such file or folder")
    if bags_in(path):
        return PathKind.BAG
    if (path / METRICS).is_file() and not any(usual_name(file.name) for file in path.iterdir()):
        raise ColocError(f"{path}: a result folder, which is for `coloc analyze`")
    if suffix in OTHER_ARCHIVES and path.is_file():
        raise ColocError(f"{path}: only a zip is read as it is; unpack this, and name the folder")
    if path.is_dir() or suffix == ".zip":
        return PathKind.UTIAS
    if path.name == METADATA or usual_name(path.name):
        raise ColocError(f"{path}: only a part of a recording; name its folder")
    return _yaml_kind(path) if is_yaml(path) else PathKind.LANDMARKS


def kind_of_all(paths: Sequence[Path]) -> PathKind:
    """Only bags may be several."""
    kinds = [kind_of(path) for path in paths]
    for path, kind in zip(paths, kinds):
        if len(paths) > 1 and kind != PathKind.BAG:
            raise ColocError(f"{path}: not a bag; several sources must be bags, one from each robot")
    return kinds[0]


def is_from_bags(options: RunOptions) -> bool:
    return options.source not in (DEMO, LIVE) and kind_of_all(options.paths) == PathKind.BAG


def bags_of(paths: Sequence[Path]) -> list[Path]:
    return list({bag.resolve(): bag for path in paths for bag in bags_in(path)}.values())


def bags_in(path: Path, depth: int = DEEPEST) -> list[Path]:
    """The bag itself, or those in a parent folder, as folders or as bare files."""
    files = bag_files(path)
    if (path / METADATA).is_file() or (files and path.is_file()):
        return [path]
    if not files or files[0].name.endswith(ROS1):
        if not _is_open(path):
            return []
        inside = sorted(path.iterdir(), key=lambda child: (len(child.name), child.name))
        if any(usual_name(child.name) for child in inside):  # UTIAS data, with a bag that was made of it
            return []
        folders = [child for child in inside if depth and child.is_dir() and not child.name.startswith(".")]
        # ROS 1 bags that lie beside folders of bags have been converted to those.
        if (found := [bag for folder in folders for bag in bags_in(folder, depth - 1)]) or not files:
            return found
    names, numbers, certain = zip(*map(split_of, files))
    # Splits count from 0, or bear the folder's name: robot_1.mcap and robot_2.mcap are two bags.
    is_series = len({*names}) == 1 and len({*numbers}) == len(files)
    if len(files) == 1 or (is_series and (0 in numbers or all(certain))):
        return [path]
    if len({*names}) < len(names) and any(numbers) and not is_series:
        raise ColocError(f"{path}: it holds the split files of several bags; give each bag a folder")
    return files


def bag_files(path: Path) -> list[Path]:
    """In order. A recorder that is killed while compressing a file leaves both; the plain one is whole."""
    inside = sorted(path.iterdir() if _is_open(path) else [path])[::-1]
    files = {file.name.removesuffix(COMPRESSED): file for file in inside if not file.name.startswith(".")}
    ros2, ros1 = (
        [file for name, file in files.items() if name.endswith(endings) and file.is_file()]
        for endings in (STORAGES, ROS1)
    )
    return sorted(ros2 or ros1, key=lambda file: (split_of(file), file))


def split_of(file: Path) -> Split:
    stem = Path(file.name.removesuffix(COMPRESSED).removesuffix(".active")).stem
    for pattern in DATED_SPLITS:
        if match := pattern.fullmatch(stem):
            return Split(match["name"], int(match["number"]), True)
    match = re.fullmatch(rf"(.*)_({COUNTER})", stem)
    if not match or stem == file.parent.name or re.search(f"{ROS2_TIME}$", stem):
        return Split(stem, 0, False)
    return Split(match[1], int(match[2]), match[1] == file.parent.name)


def _is_open(folder: Path) -> bool:
    return folder.is_dir() and os.access(folder, os.R_OK | os.X_OK)


def team_files_of(bags: Sequence[Path]) -> list[Path]:
    """The one in the parent folder of several bags, or else those in the bags."""
    shared = Path(commonpath([abspath(bag) for bag in bags]), TEAM_FILE)
    files = [(bag if bag.is_dir() else bag.parent) / TEAM_FILE for bag in bags]
    return [shared] if len(bags) > 1 and shared.is_file() else [file for file in files if file.is_file()]


def _yaml_kind(path: Path) -> PathKind:
    """A team file maps its robots' names to settings, a graph file lists them, and a scenario counts them."""
    from coloc_ros.config.parsing.other_maps import is_other_map
    from coloc_ros.config.scenario_file import Simulation

    content = YamlFile(path).content
    is_mapping = isinstance(content, dict)
    if is_mapping and GRAPH_KEYS & content.keys() and not isinstance(content.get("robots"), dict):
        return PathKind.GRAPH
    if is_other_map(content) or isinstance(content, list):
        return PathKind.LANDMARKS
    if not is_mapping:
        return PathKind.TEAM
    team_keys = settings_of(MapSettings).keys() | settings_of(RobotSettings).keys()
    if "robots" not in content and content.keys() & (settings_of(Simulation).keys() - team_keys):
        return PathKind.SCENARIO
    if not content.keys() & {"version", "robots", "defaults"}:
        return PathKind.LANDMARKS
    is_nested = any(isinstance(content[key], dict | list | None) for key in content.keys() - {"faults"})
    return PathKind.TEAM if is_nested and not isinstance(content.get("robots"), int) else PathKind.SCENARIO

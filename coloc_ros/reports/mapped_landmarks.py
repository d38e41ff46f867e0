"""The landmarks that a run mapped: map.csv, and the report's table."""

import math
from pathlib import Path

from coloc_ros.config.tag_poses import PosedPoint
from coloc_ros.core.landmarks import Landmark
from coloc_ros.reports.summary import Table
from coloc_ros.results.result import Result

MAP_FILE = "map.csv"


def write_map(result: Result, path: Path) -> None:
    """The known landmarks too, so that it is a whole map."""
    world = result.team.map
    has_poses = any(isinstance(place, PosedPoint) for place in world.landmarks.values())
    rows = ["id,x,y,var_x,cov_xy,var_y" + ",z,roll,pitch,yaw" * has_poses]
    for tag, place in sorted(world.landmarks.items()):
        (x, y), pose = place, ",,,," * has_poses
        if isinstance(place, PosedPoint):
            pose = "".join(f",{each:.6f}" for each in (place.z, *place.angles))
        variance = world.landmark_sigmas.get(tag, 0.0) ** 2
        mapped = (result.mapped or {}).get(tag)
        xx, xy, yy = mapped.covariance if mapped else (variance, 0.0, variance)
        rows.append(f"{tag},{x:.6f},{y:.6f},{xx:.9g},{xy:.9g},{yy:.9g}{pose}")
    path.write_text("\n".join(rows) + "\n", encoding="ascii")


def map_table(mapped: dict[int, Landmark]) -> Table:
    rows = [["tag", "x (m)", "y (m)", "sigma within the map (mm)", "sigma in the frame (mm)"]]
    for tag, ((x, y), (xx, _, yy), sigma) in mapped.items():
        rows.append(
            [str(tag), f"{x:.3f}", f"{y:.3f}", f"{1e3 * sigma:.0f}", f"{1e3 * math.sqrt((xx + yy) / 2):.0f}"]
        )
    return rows

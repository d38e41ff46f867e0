"""Draws the manual's picture of paths from a result folder that has ground truth: picture.py RESULT PNG"""

import json
import sys
from pathlib import Path

import numpy as np

from coloc_ros.config.team_file import TEAM_FILE, load_team
from coloc_ros.reports import summary
from coloc_ros.reports.map_figure import Trail, draw_maps
from coloc_ros.reports.page import color, paper_style
from coloc_ros.reports.result_folder import METRICS, TRUTH


@paper_style()
def draw(folder: Path, picture: Path) -> None:
    team, metrics = load_team(folder / TEAM_FILE), json.loads((folder / METRICS).read_text())
    panels = {}
    for k, (name, figures) in enumerate(metrics["robots"].items()):
        track = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        title = f"{summary.label(team, name)}: {100 * figures['rmse']:.0f} cm"
        panels[title] = [Trail(color(k), track, np.loadtxt(folder / f"{name}.{TRUTH}"))]
    draw_maps(team.map.landmarks, panels).savefig(picture, dpi=165)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    draw(Path(sys.argv[1]), Path(sys.argv[2]))

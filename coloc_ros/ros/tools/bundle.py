"""What a bug report needs, as one zip file that lists all that it holds."""

import json
import os
import platform
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.config.team_file import TEAM_FILE, save_team
from coloc_ros.errors import ColocError
from coloc_ros.folders import scratch_folder
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.diagnostics import Report, write_report
from coloc_ros.ros.tools.diagnosis import Visit
from coloc_ros.version import VERSION

FORMAT_VERSION = 1
LIBRARIES = ("numpy", "scipy")
# No others: an environment holds paths, addresses and keys.
VARIABLES = (
    *("ROS_DISTRO", "RMW_IMPLEMENTATION", "ROS_DOMAIN_ID"),
    *("ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"),
)
CONTENTS = {
    "contents.txt": "this list",
    "doctor.txt": "what the doctor printed",
    "system.json": f"the versions of coloc_ros, Python, {', '.join(LIBRARIES)} and the kernel; "
    f"the kind of processor; and {', '.join(VARIABLES)}",
    "diagnostics.json": "each estimator's first and last message on /diagnostics while the doctor listened",
    "topics.json": "the name and type of every topic that has a publisher",
    TEAM_FILE: "the team file's settings and map, without its comments",
}


def check_bundle(path: Path) -> None:
    """Fails before the doctor has listened."""
    if path.exists():
        raise ColocError(f"{path}: it already exists; remove it, or choose another name")
    if not path.parent.is_dir():
        raise ColocError(f"{path}: there is no folder {path.parent}")


def write_bundle(path: Path, printed: str, visit: Visit, team: Team | None) -> str:
    """Returns its list of contents."""
    system = {
        "version": FORMAT_VERSION,
        "coloc_version": VERSION,
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in LIBRARIES},
        "kernel": f"{platform.system()} {platform.release()}",
        "processor": platform.machine(),
        "environment": {name: os.environ.get(name) for name in VARIABLES},
    }
    reports = {name: [_as_sent(visit.first[name]), _as_sent(last)] for name, last in visit.last.items()}
    documents = {"system.json": system, "diagnostics.json": reports, "topics.json": visit.published}
    files = {"doctor.txt": printed} | {name: json.dumps(each, indent=1) for name, each in documents.items()}
    with scratch_folder(path.parent, f".{path.name}.") as stage:
        if team is not None:
            save_team(team, stage / TEAM_FILE)
            files[TEAM_FILE] = (stage / TEAM_FILE).read_text("utf-8")
        contents = "".join(f"{name}: {CONTENTS[name]}\n" for name in ["contents.txt", *files])
        with zipfile.ZipFile(stage / "bundle", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in ({"contents.txt": contents} | files).items():
                archive.writestr(name, text)
        (stage / "bundle").rename(path)
    return contents


def _as_sent(report: Report) -> dict[str, Any]:
    (status,) = write_report(make_plain, report).status
    return {"stamp": report.t, "level": ord(status.level)} | {pair.key: pair.value for pair in status.values}

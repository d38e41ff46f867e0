"""Finding Gazebo and its Python bindings. As a script, it prints which Gazebo would be used."""

import importlib
import os
import shutil
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from coloc_ros.errors import ColocError, one_line

# The packages of the bindings, in each release.
RELEASES = {
    "Jetty": ("transport", "msgs"),
    "Ionic": ("transport14", "msgs11"),
    "Harmonic": ("transport13", "msgs10"),
}
OWN_PREFIX = Path(__file__).resolve().parents[2] / "build" / "gazebo"  # where `make setup-gazebo` puts one
ACTIVATE = 'for f in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$f"; done; exec "$@"'
PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"


@dataclass(frozen=True)
class Gazebo:
    release: str
    program: Path
    bindings: Path  # the folder that holds the package gz

    def command(self, *words: str) -> list[str]:
        prefix = self.program.parents[1]
        if not (prefix / "conda-meta").is_dir():
            return [str(self.program), *words]
        variables = [f"CONDA_PREFIX={prefix}", f"PATH={prefix / 'bin'}:{os.environ.get('PATH', os.defpath)}"]
        # Conda's programs find their own libraries, and those of ROS would only get in the way.
        return ["env", "-u", "LD_LIBRARY_PATH", *variables, "bash", "-c", ACTIVATE, "gz", "gz", *words]

    def transport(self) -> Any:
        """Import it before rclpy: conda's needs its own, newer libstdc++, and the first one loaded stays."""
        return self._load(RELEASES[self.release][0])

    def message_class(self, name: str) -> Any:
        file = {"CameraInfo": "camera_info"}.get(name, name.lower())
        return getattr(self._load(f"{RELEASES[self.release][1]}.{file}_pb2"), name)

    def _load(self, module: str) -> Any:
        sys.path.insert(0, str(self.bindings))  # briefly, so that it supplies protobuf, but not numpy
        try:
            return importlib.import_module(f"gz.{module}")
        except (ImportError, TypeError) as error:  # protobuf's way to refuse code from another version
            raise ColocError(f"the bindings in {self.bindings} do not load: {one_line(error)}") from None
        finally:
            del sys.path[0]


@cache
def find_gazebo() -> Gazebo:
    """The one under $COLOC_GAZEBO if that is set; else the one set up in this checkout; else that on PATH."""
    chosen = os.environ.get("COLOC_GAZEBO")
    folders = [Path(chosen, "bin")] if chosen else [OWN_PREFIX / "bin", *map(Path, os.get_exec_path())]
    programs = [Path(found).absolute() for folder in folders if (found := shutil.which("gz", path=folder))]
    for program in programs:
        libraries = program.parents[1] / "lib"
        beside = [
            libraries / PYTHON / "site-packages",
            libraries / "python3/dist-packages",
            libraries / "python",
        ]
        for folder in [*beside, *map(Path, sys.path)]:
            for release, (transport, _) in RELEASES.items():
                if any(folder.glob(f"gz/{transport}/_transport.{sys.implementation.cache_tag}-*")):
                    return Gazebo(release, program, folder)
    if programs:
        raise ColocError(f"{programs[0]} has no gz.transport bindings for {PYTHON}; run `make setup-gazebo`")
    if chosen:
        raise ColocError(f"Gazebo is missing: COLOC_GAZEBO is {chosen}, which holds no bin/gz")
    raise ColocError("Gazebo is missing: run `make setup-gazebo`, or install Gazebo Jetty or Harmonic")


def load_bindings() -> None:
    try:
        find_gazebo().transport()
    except ColocError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    load_bindings()
    print(f"Gazebo {find_gazebo().release} ({find_gazebo().program})")

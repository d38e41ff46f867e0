"""What the benchmarks share: the cost of a process, and the command line."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PEERS = Path(ROOT, os.environ.get("COLOC_PEERS", "build/peers"), "bin/python"), "-I"  # it has GTSAM


class Cost(NamedTuple):
    cpu: float  # seconds
    memory: float  # MB, at the peak
    printed: str


def cost_of(*words: object) -> Cost:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(list(map(str, words)), stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            sys.exit(log.read())
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, log.read())


def coloc(*words: object) -> Cost:
    return cost_of(sys.executable, ROOT / "scripts/entry/coloc", *words)


def run(*options: object) -> tuple[Cost, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        cost = coloc("run", *options, "--no-report", "--out", folder)
        return cost, json.loads(Path(folder, "metrics.json").read_text())


def print_machine() -> None:
    names = re.findall(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    cores, load = len(os.sched_getaffinity(0)), os.getloadavg()[0]
    processor = names[0] if names else platform.machine()
    print(f"{processor}, {cores} cores, load {load:.1f}; Python {platform.python_version()}")


def run_parts(about: str | None, *parts: Callable[[str], None]) -> None:
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", help="a UTIAS folder")
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(by_name)}; by default, all")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - by_name.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    print_machine()
    for name in arguments.parts or by_name:
        by_name[name](arguments.source)

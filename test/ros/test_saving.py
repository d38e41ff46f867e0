"""A real mapping node that is killed, started again, and runs out of disk."""

import resource
import signal
from dataclasses import replace

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from std_srvs.srv import Trigger

from coloc_ros.config.team import MapSettings
from coloc_ros.config.team_file import load_team
from coloc_ros.ros.startup.plan import NodeSpec
from support.puppet import Puppet
from support.teams import LANDMARKS, small_team, with_robot


def test_no_kill_restart_or_full_disk_loses_the_map(bench, tmp_path):
    (folder := tmp_path / "maps").mkdir()
    file, team = folder / "map.yaml", replace(small_team(mapping=True), map=MapSettings())
    team = with_robot(team, "c", tags=dict.fromkeys(range(100, 250), (0.0, 0.0)))  # a file longer than a log
    puppet = Puppet(bench, tmp_path, save_to=str(file)).renew(team).start()

    def saved():
        return load_team(file).map.landmarks.keys() if file.exists() else set()

    def limit_files(process, size):
        resource.prlimit(process.popen.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    puppet.until(lambda: saved() == LANDMARKS.keys(), puppet.see)
    limit_files(puppet.process, 100)
    puppet.until(lambda: puppet.says("map.yaml was not saved"), lambda: puppet.see({13: (3.0, 3.0)}))
    assert not bench.call(Trigger, "/a/estimator/save").success
    assert puppet.change_state("deactivate") and not puppet.change_state("cleanup")
    assert saved() == LANDMARKS.keys()
    limit_files(puppet.process, resource.RLIM_INFINITY)
    bench.until(lambda: saved() == {*LANDMARKS, 13})
    puppet.process.signal_all(signal.SIGKILL)
    puppet.process.popen.wait()

    before = file.read_bytes()
    spec = NodeSpec("estimator", {"team": str(puppet.team_file), "save_to": str(file)}, "a")
    again = bench.start_node(spec)
    bench.until(lambda: "has 4 of its mapped landmarks" in again.output)
    assert again.interrupt() == 0 and file.read_bytes() == before

    file.unlink()
    last = bench.start_node(spec)
    bench.until(lambda: "a's settings" in last.output)
    limit_files(last, len(before) - 500)  # room for its log, but not for the file
    assert last.interrupt() == 1 and "map.yaml was not saved: File too large" in last.output
    assert not list(folder.iterdir())

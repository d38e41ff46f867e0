"""The long runs over DDS behind docs/reference/evaluation.md."""

import pytest

from support.files import metrics, succeed

pytestmark = pytest.mark.soak


def live_and_offline(bench, folder, *options):
    assert bench.start_team(*options, "--speed", 2, "--out", folder / "live").finish(timeout=400) == 0
    succeed("run", *options, "--out", folder / "offline")
    live, offline = (metrics(folder / name)["rmse"] for name in ("live", "offline"))
    print(f"RMSE {live:.4f} m over DDS, {offline:.4f} m offline")
    return live, offline


@pytest.mark.parametrize("converted", [False, True])
def test_three_blind_robots_for_300_seconds(bench, dataset7, tmp_path, converted):
    source = tmp_path / "bag" if converted else dataset7
    if converted:
        succeed("convert", dataset7, source, timeout=400)
    live, offline = live_and_offline(bench, tmp_path, source, "--blind", "3,4,5", "--duration", 300)
    assert live <= min(0.15, 1.15 * offline)


def test_the_papers_system_for_300_seconds(bench, dataset7, tmp_path):
    paper = ("--estimator", "gs-ci", "--compass", "--budget", 1)
    live, _ = live_and_offline(bench, tmp_path, dataset7, *paper, "--duration", 300)
    assert live < 0.3

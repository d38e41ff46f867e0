import fcntl
import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from support.files import write_utias

OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as the command does, for the runs that tests make in this process


def free_domain():
    """One that no robot is likely to use, and no other run of the tests has. It is held until we exit."""
    for domain in range(78, 101):
        lock = os.open(Path(tempfile.gettempdir(), f"coloc-test-domain-{domain}"), os.O_CREAT, 0o444)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
        else:
            return domain
    raise pytest.UsageError("other runs of the tests hold all ROS domains from 78 to 100")


# Every node that a test starts stays on this machine.
os.environ["ROS_DOMAIN_ID"] = str(free_domain())
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_HOME"] = (ROS_HOME := tempfile.TemporaryDirectory()).name  # and away from the user's state
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


def pytest_runtest_setup(item):
    for mark, need in {"root": "root", "gazebo": "Gazebo"}.items():
        if item.get_closest_marker(mark) and not os.environ.get("COLOC_ALL_TESTS"):
            pytest.skip(f"needs {need}: run `make test-all`")
    if item.get_closest_marker("root") and os.geteuid() != 0:
        pytest.skip("needs root")


def pytest_sessionfinish(session):
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and os.environ.get("COLOC_NO_SKIPS"):
        print(f"\nCOLOC_NO_SKIPS is set, and {len(skipped)} tests were skipped")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def dataset7():
    folder = Path(os.environ.get("COLOC_MRCLAM", ""), "MRCLAM_Dataset7").resolve()
    if not folder.is_dir():
        pytest.skip("needs real data: set COLOC_MRCLAM to a folder that holds MRCLAM_Dataset7")
    return folder


@pytest.fixture(scope="session")
def range_bags():
    folder = Path(os.environ.get("COLOC_RANGES", "")).resolve()
    if not (folder / "plaza1").is_dir():
        pytest.skip("needs real data: set COLOC_RANGES to a folder that holds tiers, plaza1 and labyrinth")
    return folder


@pytest.fixture
def utias(tmp_path):
    """Ten simulated seconds, in the files of a UTIAS folder."""
    return write_utias(tmp_path / "utias")


@pytest.fixture
def bench(tmp_path):
    from support.ros import Bench  # skips the test where there is no ROS

    bench = Bench(tmp_path)
    yield bench
    bench.close()


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright: pip install playwright")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)

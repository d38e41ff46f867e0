"""`coloc watch` in a real browser, over DDS."""

import io
import json
import re
import signal
from urllib.request import ProxyHandler, build_opener

import matplotlib.image
import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.msg import RobotStatus
from support.files import COLOC
from support.puppet import Puppet, messages
from support.teams import LANDMARKS

MARKUP = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"


def start_watch(bench, *words):
    process = bench.start(*COLOC, "watch", "--port", 0, *words)
    bench.until(lambda: "/\n" in process.output)
    return process, re.search(r"http://127\.0\.0\.1:\d+/", process.output)[0]


def read(url):
    with build_opener(ProxyHandler({})).open(url, timeout=60) as reply:
        return json.load(reply)


@pytest.fixture
def tab(browser):
    tab, errors = browser.new_page(), []
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    assert errors == [] and tab.evaluate("window.ran") is None and not tab.locator("img").count()
    tab.close()


def rows(tab):
    return tab.locator("#robots > li").all_inner_texts()


def where(tab, color):
    """The pixels of that colour on the map, as rows of x and y."""
    pixels = matplotlib.image.imread(io.BytesIO(tab.locator("#map").screenshot()))
    return np.argwhere(np.abs(255 * pixels[..., :3] - color).max(axis=2) < 2)[:, ::-1]


def test_a_real_robot_moves_falls_ill_halts_and_dies(bench, tab, tmp_path):
    def shows(text):
        return any(text in row for row in rows(tab))

    def see_in_a_strange_frame():
        puppet.publish("/a/tags", messages.native(puppet.t, MARKUP, puppet.in_view()))

    watch, url = start_watch(bench)
    fetched = []
    tab.on("request", lambda request: fetched.append(request.url))
    tab.goto(url)
    puppet = Puppet(bench, tmp_path).renew().start()
    puppet.until(lambda: shows("sees 10, 11, 12") and read(url + "map.json")["landmarks"], puppet.see)
    assert read(url + "map.json")["landmarks"] == {str(tag): list(at) for tag, at in LANDMARKS.items()}

    def rightmost():
        return where(tab, (0x00, 0x72, 0xB2))[:, 0].max(initial=0)

    puppet.until(rightmost, puppet.see)
    before = rightmost()
    puppet.drive(3, puppet.see, speed=0.5)
    puppet.until(lambda: rightmost() > before + 100, puppet.see)
    puppet.until(lambda: read(url + "state.json")["robots"]["a"]["pose"][0] > 1.45, puppet.see)
    assert read(url + "state.json")["robots"]["a"]["pose"] == pytest.approx(puppet.pose, abs=0.05)

    puppet.until(lambda: shows(MARKUP), see_in_a_strange_frame)
    puppet.until(lambda: shows("halted: stalled") and shows("check its odometry"), odometry=False)
    puppet.process.signal_all(signal.SIGKILL)
    bench.until(lambda: shows("silent") and shows("does not report"))
    assert all(each.startswith(url) for each in fetched)

    assert watch.interrupt() == 0
    bench.until(tab.locator("#offline").is_visible)


def test_a_hundred_robots_are_listed_worst_first_over_their_occupancy_map(bench, tab, tmp_path):
    def status(k):
        name, health = {7: ("r7", "uncertain"), 50: (MARKUP, MARKUP), 90: ("r90", "lost")}.get(
            k, (f"r{k}", "tracking")
        )
        texts = [MARKUP] * (k in (3, 50))
        place = {"pose": [1.0 + k % 10, 1.0 + k // 10, 0.0], "covariance": [1e-3, 0.0, 1e-3]}
        return RobotStatus(robot=name, health=health, has_details=True, findings=texts, faults=texts, **place)

    def send():
        for message in statuses:
            publisher.publish(message)
        bench.spin(0.2)
        return True

    # 24 m by 12, and occupied only in its upper right quarter.
    (tmp_path / "hall.pgm").write_bytes(b"P5 4 2 255\n" + bytes([255, 255, 0, 0, 255, 255, 255, 255]))
    (tmp_path / "hall.yaml").write_text("image: hall.pgm\nresolution: 6\norigin: [0, 0, 0]\nnegate: 0\n")
    _, url = start_watch(bench, "--map", tmp_path / "hall.yaml")
    publisher, statuses = bench.publisher(RobotStatus, "/fleet_status"), [*map(status, range(100))]
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.goto(url)
    order, tally = ["r90", "r7", MARKUP, "r3", "r0"], "3 halted, 1 troubled, 96 well"
    bench.until(lambda: send() and tab.locator(".name").all_inner_texts()[:5] == order)
    bench.until(lambda: send() and tab.inner_text("#tally") == tally)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360

    box = tab.locator("#map").bounding_box()
    bench.until(lambda: send() and len(where(tab, 153)) > 1000)  # black, at the backdrop's opacity
    middle = np.median(where(tab, 153), axis=0) - (box["width"] / 2, box["height"] / 2)
    assert middle == pytest.approx(np.array([6, -3]) * box["width"] / 25, abs=5)
    tab.click("button:has-text('r90')")
    bench.until(lambda: send() and len(where(tab, 153)) < 1000)  # it is far from there

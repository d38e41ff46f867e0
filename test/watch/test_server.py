import gzip
import io
import json
import threading
from http.client import HTTPConnection

import numpy as np
import pytest
from PIL import Image

from coloc_ros.errors import BadMessage, ColocError
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.status import Details, RobotStatus, write_status
from coloc_ros.watch.fleet import Fleet
from coloc_ros.watch.occupancy import load_occupancy
from coloc_ros.watch.server import PageServer
from support.teams import small_team


def message(name, details=None, pose=(1.0, 2.0, 0.5)):
    status = RobotStatus(name, "tracking", details or Details(), pose, (0.04, 0.0, 0.01))
    return write_status(make_plain, status, with_details=details is not None)


@pytest.fixture(scope="module")
def server():
    with PageServer(Fleet(small_team()), "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def ask(server, path="/state.json", method="GET", **headers):
    connection = HTTPConnection(*server.server_address, timeout=60)
    connection.request(method, path, headers=headers)
    reply = connection.getresponse()
    return reply.status, reply.read()


@pytest.mark.parametrize("host", ["localhost:1", "LocalHost", "127.0.0.1:8470", "[::1]:8470"])
def test_it_answers_to_its_own_names_and_to_addresses(server, host):
    status, body = ask(server, Host=host, **{"Accept-Encoding": "gzip"})
    assert status == 200 and list(json.loads(gzip.decompress(body))["robots"]) == ["a", "b", "c"]


@pytest.mark.parametrize("host", ["other.example", "localhost.example", "127.0.0.1.example:80", "[", ""])
def test_it_refuses_any_other_name(server, host):
    status, body = ask(server, Host=host)
    assert status == 403 and b"robots" not in body


def test_it_only_reads_and_serves_only_its_own_documents(server):
    assert ask(server, method="POST")[0] == 501 and ask(server, "/server.py")[0] == 404


def test_a_port_that_is_taken_is_named(server):
    with pytest.raises(ColocError, match=f"port {server.server_address[1]}: Address already in use"):
        PageServer(Fleet(), *server.server_address)


def test_details_outlast_brief_messages_and_a_silent_robot_keeps_only_its_pose():
    fleet = Fleet(small_team())
    fleet.hear(message("a", Details(["a text"], ["new_kind"], misses=["b"])), 0.0)
    fleet.hear(message("b", Details(sends_beliefs=True)), 0.0)
    fleet.hear(message("a"), 1.0)
    state = fleet.state(2.0)
    a = state["robots"]["a"]
    assert state["worst_first"] == ["c", "a", "b"] and a["faults"] == ["new_kind"]
    assert a["findings"][0] == "a text" and "does not hear b" in a["findings"][1]
    assert a["ellipse"] == pytest.approx([0.2 * 3.035, 0.1 * 3.035, 0], abs=1e-3)
    later = fleet.state(3.0)["robots"]
    assert later["a"]["findings"] == ["a text"]  # b's silence is not a's fault
    assert (later["b"]["health"], later["b"]["pose"], later["c"]["pose"]) == ("silent", [1, 2, 0.5], None)


@pytest.mark.parametrize("pose", [(np.nan, 0, 0), (1e300, 0, 0), (1, 2)])
def test_a_bad_pose_does_not_reach_the_page(pose):
    fleet = Fleet()
    with pytest.raises(BadMessage, match="'a' sent a pose"):
        fleet.hear(message("a", pose=pose), 0.0)
    assert fleet.state(0.0)["robots"] == {}


@pytest.mark.parametrize(
    "pixels, keys",
    [
        (b"255\n\x00\xff", ""),
        (b"255\n\xff\x00", "negate: true"),
        (b"255\n\x64\x00", "mode: raw"),
        (b"65535\n\x00\x70\xff\xff", ""),
    ],
)
def test_an_occupancy_map_is_dark_where_it_is_occupied(tmp_path, pixels, keys):
    (tmp_path / "m.pgm").write_bytes(b"P5\n# a comment\n2 1\n" + pixels)
    (tmp_path / "m.yaml").write_text(f"image: m.pgm\nresolution: 0.5\norigin: [-1, 2, 0.1]\n{keys}")
    png, origin, size = load_occupancy(tmp_path / "m.yaml")
    assert np.asarray(Image.open(io.BytesIO(png))).tolist() == [[0, 255]]
    assert (origin, size) == ([-1, 2, 0.1], [1, 0.5])


@pytest.mark.parametrize(
    "text, words",
    [
        ("version: 1\nrobots: {}", "'image' is missing"),
        ("image: gone.pgm\nresolution: 1\norigin: [0, 0, 0]", "gone.pgm: No such file"),
        ("image: ~no-such-user/m.pgm\nresolution: 1\norigin: [0, 0, 0]", "m.pgm: No such file"),
        ("image: m.yaml\nresolution: 1\norigin: [0, 0, 0]", "cannot identify image"),
        ("image: m.pgm\nresolution: 0\norigin: [0, 0, 0]", "m.yaml:2: resolution: expected"),
    ],
)
def test_a_bad_occupancy_map_is_named(tmp_path, text, words):
    (tmp_path / "m.yaml").write_text(text)
    with pytest.raises(ColocError, match=words):
        load_occupancy(tmp_path / "m.yaml")

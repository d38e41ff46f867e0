"""A node that maps, and nodes whose maps differ."""

from dataclasses import replace

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from coloc_ros import api
from coloc_ros.config.team import MapSettings
from coloc_ros.core.landmarks import LandmarkMap
from coloc_ros.messages.beliefs import write_belief
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.maps import LANDMARKS as LISTING
from coloc_ros.messages.maps import MAP_BELIEF, read_landmarks, relayed, write_landmarks, write_map_belief
from coloc_ros.msg import Landmarks
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.runtime.base import LATCHED
from support.puppet import Teammate, Typed
from support.teams import LANDMARKS, Robot, landmarks_from, small_team


def publishers(puppet):
    return [puppet.bench.node.count_publishers(f"/a/{name}") for name in ("map_belief", "landmarks")]


def test_a_node_maps_shows_and_saves_and_has_no_such_topics_when_it_does_not(puppet):
    puppet.renew(replace(small_team(mapping=True), map=MapSettings())).start()
    markers = puppet.bench.listen(MarkerArray, "/a/markers")
    labels = {("mapped", str(tag)) for tag in LANDMARKS}
    puppet.until(lambda: markers and labels <= {(m.ns, m.text) for m in markers[-1].markers}, puppet.see)
    assert publishers(puppet) == [1, 1]

    assert puppet.bench.call(Trigger, "/a/estimator/save").success
    saved = api.load_team(puppet.team_file.with_name("learned.yaml")).map
    assert saved.landmarks == {tag: pytest.approx(point, abs=0.002) for tag, point in LANDMARKS.items()}
    assert all(0 < saved.landmark_sigmas[tag] < 0.2 for tag in LANDMARKS)

    puppet.renew().start().drive(2)
    puppet.bench.until(lambda: publishers(puppet) == [0, 0])


def test_a_node_asks_for_a_map_that_differs_and_gives_its_own_when_asked(puppet):
    node, larger = puppet.bench.node, replace(small_team(), map=MapSettings(LANDMARKS | {13: (40.0, 9.0)}))
    puppet.renew().start()
    teammate = Teammate(puppet, team=larger)
    puppet.until(lambda: puppet.says("b has other landmarks"), teammate.keep_pace)

    publisher = node.create_publisher(Landmarks, "/b/landmarks", LATCHED)
    publisher.publish(cdr.pack(LISTING.type, write_landmarks(make_plain, 0.0, larger, LandmarkMap(0, {}))))
    puppet.until(lambda: puppet.count("beliefs", "used"), teammate.keep_pace)
    puppet.until(lambda: not publisher.get_subscription_count(), teammate.keep_pace)

    heard = []
    node.create_subscription(Landmarks, "/a/landmarks", heard.append, LATCHED)
    puppet.until(lambda: heard)
    assert read_landmarks(heard[0]).known == LANDMARKS


def test_a_node_survives_a_damaged_map_belief(puppet):
    team = replace(small_team(mapping=True), map=MapSettings())
    puppet.renew(team).start()
    belief = Robot(team, "b", t=puppet.t).watch(2, *landmarks_from((2, 0, 0))).belief
    message = write_map_belief(Typed, belief)
    message.support = message.support[:1]
    puppet.until(lambda: puppet.says("wrong size"), lambda: puppet.publish("/b/map_belief", message))


@pytest.mark.parametrize("topic, write", [("belief", write_belief), ("map_belief", write_map_belief)])
def test_a_belief_counts_only_on_its_senders_own_topic(puppet, topic, write):
    puppet.renew(mapping=topic == "map_belief").start()
    message = write(Typed, Robot(puppet.team, "b", t=puppet.t).drive(2).belief)
    refusal = f"c speaks in the name of b, on /c/{topic}"
    puppet.until(lambda: puppet.says(refusal), lambda: puppet.publish(f"/c/{topic}", message))
    assert puppet.report.verdicts["beliefs"].keys() == {"invalid"} and not puppet.report.peers
    puppet.until(lambda: "b" in puppet.report.peers, lambda: puppet.publish(f"/b/{topic}", message))


def test_offline_runs_count_the_bytes_of_a_map_belief():
    team = replace(small_team(mapping=True), map=MapSettings())
    belief = Robot(team, "b").watch(2, *landmarks_from((2, 0, 0))).belief
    belief.frame = 7  # so that no Belief goes beside it
    size = len(cdr.pack(MAP_BELIEF.type, write_map_belief(make_plain, belief)))
    assert len(belief.support) == 3 and relayed(belief)[0] == size + -size % 4

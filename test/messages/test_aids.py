"""The adapters of ranges and fixes, and their way through a bag."""

import math
from dataclasses import replace
from types import SimpleNamespace as Message

import numpy as np
import pyproj
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team
from coloc_ros.core.events import Fix, Range
from coloc_ros.errors import ColocError
from coloc_ros.messages.common import make_plain, write_header
from coloc_ros.messages.fixes import write_fix
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.topics import ANY_TYPE, NATIVE_TAGS, ODOMETRY, RANGES, TF_STATIC, Topic, full_name
from coloc_ros.sources.bags.typestore import typestore
from coloc_ros.sources.bags.writing import write_bag
from coloc_ros.sources.loading import open_source
from support.aids import aided_team
from support.bags import record
from support.files import ROOT
from support.sensors import Messages, plain

POSE = Fix(5.0, 1.0, 2.0, 0.5, 0.04, 0.01, 0.09, 0.02)


def read(message, topic="gnss", arrival=5.0, datum=(47.0, 8.0, 0.0), **settings):
    team = aided_team(**{"fix": {"topic": topic}} | settings)
    reader = InputReader(replace(team, map=replace(team.map, datum=datum)), "a")
    (outcome,) = reader.read(next(each for each in reader.topics if each.name == topic), message, arrival)
    return outcome


def navsat(latitude=47.0, longitude=8.0, altitude=400.0, status=0, kind=2):
    return Message(
        header=write_header(make_plain, 5.0, "gps"),
        status=Message(status=status),
        latitude=latitude,
        longitude=longitude,
        altitude=altitude,
        position_covariance=np.diag([1.0, 4.0, 9.0]).ravel(),
        position_covariance_type=kind,
    )


@pytest.mark.parametrize(
    "place", [(47.4, 8.5, 400), (-33.9, 151.2, 20), (78.2, 15.6, 0), (-16.5, 179.995, 3600)]
)
def test_navsatfix_agrees_with_pyproj_to_a_millimetre_over_2_km(place):
    latitude, longitude, altitude = place
    to_local = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +proj=topocentric +ellps=WGS84 +lat_0={latitude} +lon_0={longitude} +h_0={altitude}"
    )
    for azimuth in range(0, 360, 45):
        lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, azimuth, 2000)
        fix = read(navsat(lat, lon, altitude + 30), datum=(latitude, longitude, 0.0))
        assert math.dist(fix[1:3], to_local.transform(lon, lat, altitude + 30)[:2]) < 1e-3


def test_the_datums_yaw_turns_the_position_and_its_covariance():
    fix = read(navsat(47.001, altitude=math.nan), datum=(47.0, 8.0, math.pi / 2))  # x is north
    assert (*fix[1:3], *fix[4:7]) == pytest.approx((111.17, 0.0, 4.0, 0.0, 1.0), abs=0.01)
    assert math.isnan(fix.yaw) and read(navsat(kind=0))[4:] == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("message", "options", "reason"),
    [
        (navsat(status=-1), {}, "it has no fix"),
        (navsat(math.nan), {}, "latitude nan"),
        (navsat(0.0, 0.0), {}, "are no position"),
        (navsat(), {"datum": None}, "datum: [47.000000, 8.000000, 0]"),
        (write_fix(make_plain, POSE, "odom"), {}, "in frame 'odom', not in 'map'"),
        (write_fix(make_plain, POSE._replace(t=0.0), "map"), {}, "fix.stamps: arrival"),
        (Message(data="here"), {}, "it holds no PoseWithCovarianceStamped"),
    ],
)
def test_a_message_that_is_no_fix_is_refused_with_its_reason(message, options, reason):
    refusal = read(message, **options)
    assert refusal.kind == "fixes" and reason in refusal.reason


def test_a_status_that_was_left_unset_is_a_fix():
    assert read(navsat(status=-2))[:3] == read(navsat())[:3]


HEADER, PLACE = plain.header(5.0, "map"), plain.pose((1, 2, 0), 0.5)


@pytest.mark.parametrize(
    ("message", "yaw"),
    [
        (Message(header=HEADER, pose=PLACE), 0.5),
        (Message(header=HEADER, pose=plain.pose((1, 2, 0))), math.nan),
        (Message(header=HEADER, point=PLACE.position), math.nan),
        (plain.tf(5.0, ("map", "", (1, 2, 0), (0, 0, 0.5))).transforms[0], 0.5),
        (PLACE, 0.5),
    ],
)
def test_poses_and_points_with_no_covariance_are_fixes(message, yaw):
    assert read(message) == pytest.approx(Fix(5.0, 1, 2, yaw), nan_ok=True)


def reader_with(*links, **settings):
    reader = InputReader(aided_team(**settings), "a")
    reader.read(ODOMETRY, plain.odometry(1.0), 1.0)
    reader.read(TF_STATIC, plain.tf(0, *links), 1.0)
    return reader


@pytest.mark.parametrize("link", [("map", "site", (10, 0, 0)), ("site", "map", (0, 10, 0))])
def test_a_pose_of_a_lidar_in_another_fixed_frame_is_placed_by_tf(link):
    turn = math.pi / 2 if link[0] == "map" else -math.pi / 2
    lidar = ("base_link", "lidar", (0.5, 0.1, 1.0), (0, 0, 0.25))
    reader = reader_with((*link, (0, 0, turn)), lidar, fix={"topic": "lio"})
    message = write_fix(make_plain, POSE, "site")
    message.child_frame_id = "lidar"
    (fix,) = reader.read(Topic("lio", ANY_TYPE), message, 5.0)
    assert fix == pytest.approx(Fix(5.0, 8.0, 1.0, 0.25 + math.pi / 2, 0.09, -0.01, 0.04, 0.02))
    assert reader.mounted.fix.antenna == (0.5, 0.1)


def test_a_bags_antenna_and_radio_are_where_its_tf_static_has_them(tmp_path):
    store = typestore()
    made = Messages(lambda name, **fields: store.types[full_name(name)](**fields))
    links = ("base_link", "mast", (0.3, 0, 1), (0, 0, math.pi / 2)), ("mast", "gps", (0.2, -0.2, 0))
    rows = [(3.0, "/tf_static", made.tf(0, *links))]
    for t in (1.0, 2.0, 3.0):
        fields = vars(navsat()) | {"header": made.header(t, "gps")}
        fields["status"] = made.make("sensor_msgs/NavSatStatus", status=-2, service=0)
        distance = made.make(RANGES.type, header=made.header(t, "mast"), radio=1, other=9, distance=2.0)
        rows += [(t, "/odom", made.odometry(t)), (t, "/ranges", distance)]
        rows += [(t, "/gps", made.make("sensor_msgs/NavSatFix", **fields))]
    robot = "{fix: {topic: gps}, radios: {1: [0, 0, 0]}}"
    (team := tmp_path / "team.yaml").write_text(f"{{version: 1, datum: [47, 8, 0], robots: {{a: {robot}}}}}")
    found = open_source(RunOptions(source=str(record(tmp_path, rows)), team=str(team)))
    assert found.team.robots["a"].fix.antenna == (0.5, 0.2) and len(found.logs["a"].fixes) == 3
    assert found.team.robots["a"].radios == {1: (0.3, 0.0, 1.0)}


def node(id, distance, role=1):
    return Message(role=role, id=id, dis=distance, fp_rssi=-80.0)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (Message(role=2, id=1, pos_3d=np.zeros(3), nodes=[node(100, 7.0), node(2, 3.0, 2)]), {100: 7, 2: 3}),
        (Message(role=2, id=100, nodes=[node(100, 7.0), node(101, 3.0, role=2)]), {100: 7}),
        (Message(role=2, id=1, nodes=[]), {}),
        (Message(role=2, id=1, dis_arr=np.array([0, 0, 4.5, 0], "f")), {2: 4.5}),
        (Message(anchor_id=100, tag_id=1, range=7250, seq=3), {100: 7.25}),
        (Message(anchorId=100, tagId=1, range=7250), {100: 7.25}),
        (Message(header=HEADER, anchor_ids=[100, 101], distances_cm=[700, 800]), {100: 7, 101: 8}),
    ],
)
def test_a_drivers_own_message_of_ranges_is_read(message, expected):
    found = reader_with(ranges={"topic": "uwb"}).read(Topic("uwb", ANY_TYPE), message, 5.0)
    assert found == [Range(5.0, 1, other, distance) for other, distance in expected.items()]


@pytest.mark.parametrize(
    ("topic", "message", "reason"),
    [
        ("uwb", Message(data=7.0), "set ranges.pair_topic"),
        ("uwb", Message(id=100, rssi=-80.0), "no distance, only id, rssi"),
        ("/uwb", Message(anchor_id=100, range=7.0), "whose radio"),
    ],
)
def test_a_range_that_cannot_be_placed_is_refused_with_its_reason(topic, message, reason):
    assert reason in read(message, topic, fix={}, ranges={"topic": topic}).reason


def test_a_pairs_topic_is_read_in_either_order_but_its_own_comes_first():
    reader = InputReader(aided_team(ranges={"pair_topic": "/uwb/r{radio}_{other}"}), "b")
    topics = ["/uwb/r1_2", "/uwb/r2_3", "/uwb/r3_2", "/uwb/r1_2"]
    found = [reader.read(Topic(name, ANY_TYPE), Message(data=4.0), 5.0) for name in topics]
    assert found == [[(5.0, 1, 2, 4.0)], [(5.0, 2, 3, 4.0)], [], [(5.0, 1, 2, 4.0)]]


def test_odometry_with_a_blank_orientation_is_a_position():
    message = write_fix(make_plain, Fix(5.0, 1.0, 2.0, 0.0), "map")
    assert read(message).yaw == 0
    message.twist = None
    assert math.isnan(read(message).yaw)


def test_only_amcls_old_first_pose_is_taken_for_now_and_with_more_doubt():
    message = write_fix(make_plain, POSE, "/map")
    assert read(message, arrival=500.0) == pytest.approx(POSE)
    latched = read(message, "amcl_pose", arrival=500.0)
    assert latched[:4] == pytest.approx((500.0, 1.0, 2.0, 0.5)) and latched.var_x > 0.1


def test_a_pairs_topic_names_its_radios_and_its_limits_count():
    def pair(distance, most):
        message = Message(
            header=write_header(make_plain, 5.0, ""), range=distance, min_range=0, max_range=most
        )
        return read(message, "uwb1/to_101", fix={}, ranges={"pair_topic": "uwb{radio}/to_{other}"})

    assert pair(7.0, 50.0) == pair(7.0, 0.0) == Range(5.0, 1, 101, 7.0)
    assert "70 m is not within" in pair(70.0, 50.0).reason


@pytest.mark.parametrize("kind", ["amcl", "gnss"])
def test_a_converted_bag_holds_the_same_ranges_and_fixes(tmp_path, kind):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text(
        f"{{version: 1, robots: 2, cameras: false, radios: true, fixes: 1, fix_kind: {kind}}}"
    )
    made = open_source(RunOptions(source=str(scenario), duration=3))
    write_bag(made, tmp_path / "bag", NATIVE_TAGS, lambda t: None)
    found = open_source(RunOptions(source=str(tmp_path / "bag")))
    assert found.team.radios == made.team.radios and not found.notes
    fixes, columns = made.logs["robot1"].fixes, [0, 1, 2, 4, 5, 6]
    assert len(fixes) and found.logs["robot1"].fixes[:, columns] == pytest.approx(fixes[:, columns])
    assert found.logs["robot2"].ranges == pytest.approx(made.logs["robot2"].ranges, abs=1e-5)


def test_a_bag_names_the_fixes_that_a_misspelt_topic_leaves_unread(tmp_path):
    (tmp_path / "scenario.yaml").write_text("{version: 1, robots: 1, fixes: 1}")
    made = open_source(RunOptions(source=str(tmp_path / "scenario.yaml"), duration=2))
    write_bag(made, tmp_path / "bag", NATIVE_TAGS, lambda t: None)
    (tmp_path / "team.yaml").write_text("{version: 1, robots: {robot1: {fix: {topic: amcl}}}}")
    found = open_source(RunOptions(source=str(tmp_path / "bag"), team=str(tmp_path / "team.yaml")))
    assert any("set fix.topic: amcl_pose" in note for note in found.notes)


def test_the_example_team_is_valid():
    assert load_team(ROOT / "config/mixed_team.yaml").robots["scout"].fix.owns_transform


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robots: {a: {fix: {topic: estimator/pose}}}", "own output"),
        ("robots: {a: {fix: {topic: /b/pose}}, b: {}}", "own output"),
        ("robots: {a: {fix: {topic: /a/odom}}}", "already its odometry"),
        ("robots: {a: {fix: {topic: 'a b'}}}", "not a ROS topic name"),
        ("beacons: {1: [0, 0, 0]}\nrobots: {a: {radios: {1: [0, 0, 0]}}}", "radio 1 is already on a beacon"),
        ("defaults: {radios: {1: [0, 0, 0]}}\nrobots: {a: {}}", "cannot be a default"),
        ("robots: {a: {ranges: {pair_topic: uwb}}}", "needs {other}"),
        ("robots: {a: {ranges: {pair_topic: 'uwb/{other}'}}}", "not a ROS topic name"),
        ("datum: [151.2, -33.9, 0]\nrobots: {a: {}}", "the latitude comes first"),
        ("datum: [47, 8, 120]\nrobots: {a: {}}", "not an altitude"),
    ],
)
def test_a_team_file_with_impossible_radios_or_fixes_is_refused(tmp_path, text, cause):
    (tmp_path / "team.yaml").write_text(f"version: 1\n{text}\n")
    with pytest.raises(ColocError) as error:
        load_team(tmp_path / "team.yaml")
    assert cause in str(error.value)

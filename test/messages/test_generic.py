import math
from types import SimpleNamespace as Item

import numpy as np
import pytest

from coloc_ros.messages.cameras import detector_for
from coloc_ros.messages.inputs import InputReader
from coloc_ros.messages.topics import ANY_TYPE, NATIVE_TAGS, TF_STATIC, Topic
from support.sensors import OPTICAL_TURN, plain
from support.teams import LANDMARKS, small_team

SEEN = Topic("seen", ANY_TYPE)
RANGE, BEARING = math.sqrt(5), math.atan2(1, 2)
POINT = plain.xyz("Point", (2, 1, 0))


def read(frame="camera_link", *links, **fields):
    reader = InputReader(small_team(camera={"detector": "generic", "topic": "seen"}), "a")
    reader.read(TF_STATIC, plain.tf(0, *links), 1.0)
    return reader.read(SEEN, Item(header=plain.header(5, frame), **fields), 9.0)


@pytest.mark.parametrize(
    "fields",
    [
        {"tags": [Item(id=7, range=RANGE, bearing=BEARING)]},
        {"landmarks": [Item(signature=7.0, distance=np.float32(RANGE), angle=BEARING, KIND=3)], "count": 1},
        {"seen": [Item(marker_id="7", range_mm=1000 * RANGE, bearing_deg=math.degrees(BEARING))]},
        {"seen": [Item(id=7, position=POINT, distance=9.0, angle=1.0)], "noise": np.zeros(4)},
        {"seen": [Item(id=[7], pose=Item(pose=Item(pose=Item(position=POINT))))]},
        {"seen": [Item(fiducial_id=7, transform=Item(translation=POINT))], "boards": [Item(name="b")]},
        {"seen": [Item(cone_id=7, x=2.0, y=1.0)]},
        {"ids": np.array([7]), "ranges": [RANGE], "bearings": [BEARING]},
        {"marker_ids": [7], "poses": [plain.pose((2, 1, 0))]},
    ],
)
def test_any_layout_gives_the_same_sighting(fields):
    [frame] = read(**fields)
    assert frame.t == 5 and frame.sightings == (pytest.approx((7, RANGE, BEARING)),)
    assert detector_for("course/Tags", Item(header=plain.header(5, ""), **fields)) == "generic"


@pytest.mark.parametrize(
    "frame, turn, bearing",
    [
        ("", None, BEARING),
        ("eye_optical", None, BEARING),
        ("eye", OPTICAL_TURN, BEARING),
        ("eye", (0, 0.5, 0), BEARING),
        ("laser", (math.pi, 0, 0), -BEARING),
    ],
)
def test_a_bearing_counts_from_straight_ahead_whatever_the_frames_axes(frame, turn, bearing):
    links = [("base_link", frame, (0.3, 0, 0), turn)] if turn else []
    [image] = read(frame, *links, tags=[Item(id=7, range=RANGE, bearing=BEARING)])
    assert image.sightings[0] == pytest.approx((7, RANGE, bearing))
    assert image.mount == (pytest.approx((0.3, 0, 0)) if turn else None)


@pytest.mark.parametrize(
    "fields, words",
    [
        ({"tags": [Item(id=7, centre=Item(x=320.0, y=240.0))]}, "an item has id, centre"),
        ({"poses": [plain.pose((2, 1, 0))]}, "it needs an id"),
        ({"ids": [7, 8], "ranges": [1.0], "bearings": [0.0]}, "an item has id;"),
        ({"left": [Item(id=7, position=POINT)], "right": [Item(id=8, position=POINT)]}, "left or right"),
        ({"id": 7}, "no array"),
        ({"tags": [Item(id=7, range=2.0, bearing=45.0)]}, "degrees"),
        ({"tags": [Item(id=7, range=-1.0, bearing=0.0)]}, "not a range"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_reason(fields, words):
    [refusal] = read(**fields)
    assert words in refusal.reason


def test_an_empty_array_is_an_image_without_tags():
    assert read(tags=[]) == [] and detector_for("course/Tags", Item(tags=[Item(id=7, position=POINT)])) == ""


@pytest.mark.parametrize("topic", [SEEN, NATIVE_TAGS])
@pytest.mark.parametrize("links", [[], [("base_link", "camera_link", (0, 0, 0.3))]])
@pytest.mark.parametrize("is_optical, height", [(True, 0.2), (False, 0.2), (False, 6.0)])
def test_the_axes_of_positions_in_a_body_frame_are_told_by_the_map(topic, links, is_optical, height):
    reader = InputReader(small_team(camera={"detector": "generic", "topic": "seen"}), "a")
    reader.read(TF_STATIC, plain.tf(0, *links), 1.0)
    ahead = {tag: (x + 3, y) for tag, (x, y) in LANDMARKS.items()}
    points = {tag: (-y, -height, x) if is_optical else (x, y, height) for tag, (x, y) in ahead.items()}
    [frame] = reader.read(topic, plain.native(5, "camera_link", points), 5.0)
    expected = [(tag, math.hypot(x, y), math.atan2(y, x)) for tag, (x, y) in ahead.items()]
    assert np.array(frame.sightings) == pytest.approx(np.array(expected)) and not reader.problems()


def test_optical_positions_in_the_base_frame_are_named():
    reader = InputReader(small_team(camera={"detector": "generic", "topic": "seen"}), "a")
    points = {tag: (-y, 0, x + 3) for tag, (x, y) in LANDMARKS.items()}
    reader.read(SEEN, plain.native(5, "base_link", points), 5.0)
    assert "fit only in optical axes" in reader.problems()[0].text

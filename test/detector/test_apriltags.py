from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

# isort: off
from support.pictures import SIZE, calibration, photograph
from coloc_ros.errors import BadMessage
from coloc_ros.detector.apriltags import Finder, Lens, read_grey

TAGS = {0: (-0.45, -0.3, 1.1), 586: (0.5, 0.2, 1.4)}
BARREL = (-0.25, 0.05, 0.001, -0.002, 0.0)


@pytest.fixture(scope="module")
def locate():
    finder = Finder("tag36h11", 1)
    return lambda grey, lens: {tag: lens.locate(corners, SIZE) for tag, corners in finder.find(grey)}


def worst_error(located):
    assert located.keys() == TAGS.keys()
    return max(np.linalg.norm(located[tag].position - TAGS[tag]) for tag in TAGS)


@pytest.mark.parametrize(("model", "d"), [("plumb_bob", BARREL), ("equidistant", (0.05, 0.01, 0.0, 0.0))])
def test_tags_are_located_through_a_distorting_lens(locate, model, d):
    grey = photograph(TAGS, model, d)
    assert worst_error(locate(grey, Lens(calibration(model, d)))) < 0.015
    assert worst_error(locate(grey, Lens(calibration()))) > 0.05


def test_an_upright_tag_has_x_to_its_right_and_y_up_it(locate):
    turned = Rotation.from_euler("yxz", [0.4, 0.2, 0.1]).as_matrix()  # as it was photographed, with y down
    for _, axes in locate(photograph(TAGS), Lens(calibration())).values():
        assert axes == pytest.approx(turned * (1, -1, -1), abs=0.05)


def test_a_rectified_image_is_not_undistorted_again(locate):
    assert worst_error(locate(photograph(TAGS), Lens(calibration(d=BARREL), rectified=True))) < 0.015


def test_a_cropped_and_binned_image_uses_the_full_calibration(locate):
    grey = photograph(TAGS)[20:460, 40:600].reshape(220, 2, 280, 2).mean(axis=(1, 3)).astype(np.uint8)
    roi = SimpleNamespace(x_offset=40, y_offset=20, width=560, height=440)
    lens = Lens(calibration(binning_x=2, binning_y=2, roi=roi))
    assert lens.shape == grey.shape and worst_error(locate(grey, lens)) < 0.03


@pytest.mark.parametrize("corners", [np.zeros((4, 2)), np.array([[0.0, 0], [99, 99], [99, 0], [0, 99]])])
def test_corners_that_are_no_square_give_no_position(corners):
    assert Lens(calibration()).locate(corners, SIZE) is None


@pytest.mark.parametrize("changes", [{"k": np.zeros(9)}, {"k": np.full(9, np.nan)}, {"d": [0.1]}])
def test_an_unusable_calibration_is_refused(changes):
    with pytest.raises(BadMessage):
        Lens(calibration(**changes))


def image_of(pixels, encoding, padding=0):
    rows = np.pad(pixels.reshape(len(pixels), -1).view(np.uint8), ((0, 0), (0, padding)))
    height, width = pixels.shape[:2]
    return SimpleNamespace(
        encoding=encoding, height=height, width=width, step=rows.shape[1], is_bigendian=0, data=rows.tobytes()
    )


@pytest.mark.parametrize(
    ("encoding", "pixel", "grey"),
    [
        ("mono8", [90], 90),
        ("rgb8", [255, 0, 0], 76),
        ("bgr8", [255, 0, 0], 29),
        ("bgra8", [0, 255, 0, 9], 150),
        ("yuv422", [7, 90], 90),
        ("yuv422_yuy2", [90, 7], 90),
        ("bayer_rggb8", [90], 90),
    ],
)
def test_encodings_and_padded_rows(encoding, pixel, grey):
    read = read_grey(image_of(np.full((40, 48, len(pixel)), pixel, np.uint8), encoding, padding=4))
    assert read.shape == (40, 48) and (read == grey).all()


def test_twelve_bits_in_sixteen_are_not_black():
    pixels = np.tile(np.array([1000, 4000], "<u2"), (40, 24))
    assert read_grey(image_of(pixels, "mono16"))[0, :2].tolist() == pytest.approx([64, 255], abs=1)


@pytest.mark.parametrize("changes", [{"encoding": "32FC1"}, {"height": 41}, {"step": 10}, {"width": 0}])
def test_an_unusable_image_is_refused(changes):
    image = image_of(np.zeros((40, 48), np.uint8), "mono8")
    with pytest.raises(BadMessage):
        read_grey(SimpleNamespace(**vars(image) | changes))

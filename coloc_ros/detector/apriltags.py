"""AprilTags: printing them, finding them in an image, and locating them by PnP."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.config.packages import install_advice
from coloc_ros.core.se2 import Array
from coloc_ros.detector.detections import Located
from coloc_ros.errors import BadMessage, ColocError

try:
    import cv2
    import pupil_apriltags
except ImportError:
    raise ColocError(
        "AprilTags need two Python packages: run `make setup-gazebo`, "
        f"or `{install_advice('pupil-apriltags', 'opencv-python-headless')}`"
    ) from None

FAMILIES = ("tag36h11", "tag25h9", "tag16h5", "tagStandard41h12", "tagStandard52h13")
CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) / 2  # in the detector's order
WORST_FIT = 0.1  # of the tag's size in the image; corners further than this from a square's are no tag
SMALLEST_IMAGE = 32  # pixels; the library reads out of bounds in much smaller ones

# For each of ROS's encodings: bytes in a pixel, and OpenCV's conversion. It names Bayer patterns otherwise.
ENCODINGS = {
    "mono8": (1, None),
    "8UC1": (1, None),
    "mono16": (2, None),
    "rgb8": (3, cv2.COLOR_RGB2GRAY),
    "bgr8": (3, cv2.COLOR_BGR2GRAY),
    "8UC3": (3, cv2.COLOR_BGR2GRAY),
    "rgba8": (4, cv2.COLOR_RGBA2GRAY),
    "bgra8": (4, cv2.COLOR_BGRA2GRAY),
    "yuv422": (2, cv2.COLOR_YUV2GRAY_UYVY),
    "uyvy": (2, cv2.COLOR_YUV2GRAY_UYVY),
    "yuv422_yuy2": (2, cv2.COLOR_YUV2GRAY_YUY2),
    "yuyv": (2, cv2.COLOR_YUV2GRAY_YUY2),
    "bayer_rggb8": (1, cv2.COLOR_BayerBG2GRAY),
    "bayer_bggr8": (1, cv2.COLOR_BayerRG2GRAY),
    "bayer_gbrg8": (1, cv2.COLOR_BayerGR2GRAY),
    "bayer_grbg8": (1, cv2.COLOR_BayerGB2GRAY),
}


class Found(NamedTuple):
    tag: int
    corners: Array  # pixels, whose centres are whole numbers


def tag_picture(tag: int, cell: int) -> Array:
    """A tag36h11 with its white border: ten cells of this many pixels each way."""
    family = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
    upright = np.rot90(cv2.aruco.generateImageMarker(family, tag, 8 * cell), 2)  # OpenCV draws it upside down
    return np.pad(upright, cell, constant_values=255)


def write_tag_picture(tag: int, path: Path) -> None:
    cv2.imwrite(str(path), cv2.cvtColor(tag_picture(tag, 32), cv2.COLOR_GRAY2BGR))


def read_grey(image: Any) -> Array:
    """The pixels of a sensor_msgs/Image."""
    if image.encoding not in ENCODINGS:
        raise BadMessage(f"the encoding {image.encoding!r} is not one of {', '.join(ENCODINGS)}")
    size, conversion = ENCODINGS[image.encoding]
    data, height, width = np.frombuffer(image.data, np.uint8), image.height, image.width
    if min(height, width) < SMALLEST_IMAGE or image.step < width * size or len(data) != height * image.step:
        raise BadMessage(f"{len(data)} bytes are not a usable image of {width} x {height} {image.encoding}")
    pixels = data.reshape(height, image.step)[:, : width * size].reshape(height, width, size)
    if image.encoding == "mono16":  # often only the lower 10 or 12 bits are used
        deep = np.ascontiguousarray(pixels).view(">u2" if image.is_bigendian else "<u2")[..., 0]
        return (deep * (255 / max(int(deep.max()), 1))).astype(np.uint8)
    return pixels[..., 0] if conversion is None else cv2.cvtColor(pixels, conversion)


class Finder(pupil_apriltags.Detector):
    def __init__(self, family: str, decimate: float) -> None:
        super().__init__(families=family, quad_decimate=decimate)
        self._most_errors = 0 if family == "tag16h5" else 1  # corrected bits; more lets false tags in

    def find(self, grey: Array) -> list[Found]:
        sound = [tag for tag in self.detect(grey) if tag.hamming <= self._most_errors]
        return [Found(tag.tag_id, tag.corners - 0.5) for tag in sound]

    def __del__(self) -> None:
        """The library frees the family and then reads it, which can crash. A process makes only one."""


class Lens:
    """From a sensor_msgs/CameraInfo, for its raw images or its rectified ones."""

    def __init__(self, info: Any, rectified: bool = False) -> None:
        matrix = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
        self._distortion = np.array([] if rectified else info.d, dtype=float)
        self._is_fisheye = not rectified and info.distortion_model == "equidistant"
        if not (np.isfinite(matrix).all() and matrix[0, 0] > 0 and matrix[1, 1] > 0):
            raise BadMessage("the camera is not calibrated")
        if len(self._distortion) not in ((4,) if self._is_fisheye else (0, 4, 5, 8, 12, 14)):
            raise BadMessage(f"{len(self._distortion)} coefficients do not suit {info.distortion_model!r}")
        across, down, roi = max(info.binning_x, 1), max(info.binning_y, 1), info.roi
        self._matrix = np.diag([1 / across, 1 / down, 1]) @ matrix
        self._matrix[:2, 2] -= roi.x_offset / across, roi.y_offset / down
        self.shape = (roi.height or info.height) // down, (roi.width or info.width) // across

    def locate(self, corners: Array, size: float) -> Located | None:
        undistort = cv2.fisheye.undistortPoints if self._is_fisheye else cv2.undistortPoints
        distortion = self._distortion if len(self._distortion) else np.zeros(4)
        rays = undistort(corners.reshape(4, 1, 2), self._matrix, distortion).reshape(4, 2)
        try:  # IPPE_SQUARE, though made for tags, sometimes gives NaN
            count, turns, positions, misfits = cv2.solvePnPGeneric(
                CORNERS * size, rays, np.eye(3), np.zeros(4), flags=cv2.SOLVEPNP_SQPNP
            )
        except cv2.error:
            return None
        fits = count and positions[0][2, 0] > 0 and misfits.flat[0] < WORST_FIT * np.ptp(rays, axis=0).max()
        return Located(positions[0].ravel(), cv2.Rodrigues(turns[0])[0]) if fits else None


def draw(grey: Array, found: list[Found], located: dict[int, Located]) -> Array:
    """In BGR: green with its range for a tag that was located, and orange for one that was only found."""
    picture = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)
    for tag, corners in found:
        colour = (60, 230, 60) if tag in located else (0, 165, 255)
        lines = [str(tag), *([f"{np.linalg.norm(located[tag].position):.2f} m"] if tag in located else [])]
        cv2.polylines(picture, [np.round(corners).astype(np.int32)], True, colour, 2, cv2.LINE_AA)
        left, top = corners.min(axis=0).astype(int).tolist()
        for row, text in enumerate(reversed(lines)):
            place = (left, top - 14 - 20 * row)
            (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.45, 1)
            cv2.rectangle(
                picture, (left - 2, place[1] + 4), (left + width + 2, place[1] - height - 3), (0, 0, 0), -1
            )
            cv2.putText(picture, text, place, cv2.FONT_HERSHEY_SIMPLEX, 0.45, colour, 1, cv2.LINE_AA)
    return picture

"""An occupancy map, as Nav2's map server stores it, made ready for a browser."""

import io
from os.path import expanduser
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from coloc_ros.config.fields import LARGEST
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.errors import one_line

LONGEST_SIDE = 4096  # pixels; a phone may not draw more
NUMBER = {"type": "number", "minimum": -LARGEST, "maximum": LARGEST, "title": "a number"}
SCHEMA: dict[str, Any] = {
    "type": "object",
    "title": "an occupancy map, with `image`, `resolution` and `origin`",
    "required": ["image", "resolution", "origin"],
    "properties": {
        "image": {"type": "string", "title": "the name of a picture"},
        "resolution": NUMBER | {"exclusiveMinimum": 0, "title": "the metres in a pixel"},
        "origin": {"type": "array", "items": NUMBER, "minItems": 3, "maxItems": 3, "title": "[x, y, yaw]"},
        "negate": {"type": ["integer", "boolean"], "title": "0 or 1"},
    },
}


class Occupancy(NamedTuple):
    png: bytes  # dark where it is occupied
    origin: list[float]  # x, y and yaw of its lower left corner
    size: list[float]  # metres


def load_occupancy(path: Path) -> Occupancy:
    file = YamlFile(path, SCHEMA)
    content = file.content
    try:
        with Image.open(path.parent / expanduser(content["image"])) as stored:
            is_deep = stored.mode.startswith("I")  # 16 bits, which `convert` would clip
            shades = np.asarray(stored) / 65535 if is_deep else np.asarray(stored.convert("L")) / 255
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise file.error(["image"], one_line(error)) from None
    if content.get("mode") == "raw":  # each pixel is a percentage, and over 100 is unknown
        shades = np.where(shades <= 100 / 255, 1 - 2.55 * shades, 0.8)
    elif content.get("negate"):
        shades = 1 - shades
    picture = Image.fromarray(np.rint(255 * shades).astype(np.uint8))
    size = [pixels * content["resolution"] for pixels in picture.size]
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    picture.save(png := io.BytesIO(), "png")
    return Occupancy(png.getvalue(), content["origin"], size)

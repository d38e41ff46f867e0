"""The detector as a real robot would run it: no Gazebo, only an Image and a CameraInfo."""

import array
import itertools

import pytest

# isort: off
from support.pictures import HEIGHT, MATRIX, SIZE, WIDTH, photograph
from support.ros import BEST_EFFORT
import rclpy
from sensor_msgs.msg import CameraInfo, Image

from coloc_ros.msg import TagDetections, TagRanking
from coloc_ros.ros.startup.plan import NodeSpec

TAGS = {1: (-0.4, 0.0, 1.2), 2: (0.0, 0.1, 1.5), 3: (0.4, -0.1, 1.0)}


def test_it_locates_the_best_ranked_tags_unless_lost_or_recorded(bench):
    node = bench.start_node(NodeSpec("tag_detector", {"tag_size": str(SIZE), "ranking": True}, "rover"))
    heard = bench.listen(TagDetections, "/rover/tags")
    infos = bench.publisher(CameraInfo, "/rover/camera/camera_info")
    images = bench.publisher(Image, "/rover/camera/image_raw")
    rankings = bench.publisher(TagRanking, "/rover/tag_ranking")
    image = Image(width=WIDTH, height=HEIGHT, step=WIDTH, encoding="mono8")
    image.header.frame_id, image.data = "lens_optical", array.array("B", photograph(TAGS).tobytes())
    stamps = itertools.count(1)

    def await_tags(expected, ranking=None):
        def has_them():
            if ranking is not None:
                rankings.publish(TagRanking(budget=2, tags=ranking))
            infos.publish(CameraInfo(width=WIDTH, height=HEIGHT, k=MATRIX.ravel()))
            image.header.stamp.sec = next(stamps)
            images.publish(image)
            bench.spin(0.1)
            return heard and {tag.id for tag in heard[-1].detections} == expected

        heard.clear()
        bench.until(has_them)

    await_tags({1, 2, 3})
    assert heard[-1].header.frame_id == "lens_optical"
    for tag in heard[-1].detections:
        assert (tag.position.x, tag.position.y, tag.position.z) == pytest.approx(TAGS[tag.id], abs=0.02)

    pictures = bench.listen(Image, "/rover/tag_image")
    bench.until(lambda: await_tags({1, 2, 3}) or pictures)
    picture = pictures[-1]
    assert (picture.width, picture.height, len(picture.data)) == (WIDTH, HEIGHT, picture.step * HEIGHT)

    def is_warned():
        images.publish(Image(width=WIDTH, height=HEIGHT, encoding="jpeg"))
        return "the encoding 'jpeg'" in node.output

    bench.until(is_warned)
    await_tags({3, 1}, ranking=[9, 3, 1, 2])
    await_tags({1, 2, 3}, ranking=[])
    await_tags({2, 3}, ranking=[2, 3])
    await_tags({1, 2, 3})  # the estimator has fallen silent
    await_tags({2, 3}, ranking=[2, 3])
    recorder = rclpy.create_node("rosbag2_recorder", context=bench.node.context)
    recorder.create_subscription(TagDetections, "/rover/tags", print, BEST_EFFORT)
    await_tags({1, 2, 3}, ranking=[2, 3])
    recorder.destroy_node()
    assert node.interrupt() == 0 and "rover: located" in node.output

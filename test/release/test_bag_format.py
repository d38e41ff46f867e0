"""bag.json describes `coloc convert demo BAG --robots 2 --duration 3 --compass`, with either tag message."""

import json
import sqlite3
from contextlib import closing

import pytest
import yaml
from numpy.testing import assert_allclose
from rosbags.rosbag2 import Writer

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import load_team
from coloc_ros.sources.bags.decoding import Decoder
from coloc_ros.sources.bags.reading import read_bags
from support.files import ROOT, succeed

PINNED = json.loads((ROOT / "test/release/bag.json").read_text())
WRITTEN = PINNED["definitions"] | json.loads((ROOT / "test/release/tag_poses/definitions.json").read_text())


def description(bag):
    about = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = {}
    for entry in about["topics_with_message_count"]:
        topic = entry["topic_metadata"]
        topics[topic["name"]] = f"{entry['message_count']} {topic['serialization_format']} {topic['type']}"
    files = sorted(path.name for path in bag.iterdir())
    return {
        "version": about["version"],
        "storage": about["storage_identifier"],
        "files": files,
        "topics": topics,
    }


def definitions(bag):
    with closing(sqlite3.connect(bag / "bag.db3")) as database:
        rows = database.execute(
            "SELECT topic_type, encoded_message_definition, type_description_hash FROM message_definitions"
        )
        return {name: {"text": text, "hash": digest} for name, text, digest in rows}


@pytest.mark.parametrize("tags", ["alvar", "native"])
def test_a_new_bag_is_laid_out_like_the_first(tmp_path, tags):
    bag = tmp_path / "bag"
    succeed("convert", "demo", bag, "--robots", 2, "--duration", 3, "--compass", "--tags", tags)
    assert description(bag) == PINNED[tags]
    assert definitions(bag).items() <= WRITTEN.items() and len(definitions(bag)) == 4


@pytest.mark.parametrize("unused", ["/robot1/tags", "/robot1/ar_pose_marker"])
def test_stored_bytes_still_read_to_the_same_values(tmp_path, unused):
    with Writer(tmp_path / "bag", version=8) as bag:
        for topic, stored in PINNED["stored"].items():
            if topic != unused:
                definition = PINNED["definitions"][stored["type"]]
                connection = bag.add_connection(
                    topic, stored["type"], msgdef=definition["text"], rihs01=definition["hash"]
                )
                for nanoseconds, data in stored["messages"].items():
                    bag.write(connection, int(nanoseconds), bytes.fromhex(data))
    (tmp_path / "team.yaml").write_text("version: 1\nrobots: {robot1: {compass: {enabled: true}}}\n")
    log = read_bags([tmp_path / "bag"], load_team(tmp_path / "team.yaml"), RunOptions()).logs["robot1"]
    sightings = [(frame.t, *seen) for frame in log.frames for seen in frame.sightings]
    read = {"odometry": log.odometry, "sightings": sightings, "compass": log.compass, "truth": log.truth}
    for kind, rows in read.items():
        assert_allclose(rows, PINNED["values"][kind], rtol=0, atol=1e-6, err_msg=kind)


def test_stored_tags_are_read_from_a_bag_that_holds_no_definitions(tmp_path):
    stored, decode = PINNED["stored"]["/robot1/tags"], Decoder([], tmp_path)
    messages = [
        decode("coloc_ros/TagDetections", bytes.fromhex(data)) for data in stored["messages"].values()
    ]
    tags = [tag.id for message in messages for tag in message.detections]
    assert tags == [row[1] for row in PINNED["values"]["sightings"]]

"""Bags as recorders leave them. `rosbags` writes them, and its own reader is the judge of the whole ones."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags.rosbag2 import CompressionMode, Reader, StoragePlugin

from coloc_ros.errors import ColocError
from coloc_ros.sources.bags.bag import open_bag
from coloc_ros.sources.bags.typestore import make_for_bag
from coloc_ros.sources.kinds import bags_in
from support.bags import record
from support.sensors import Messages

M = Messages(make_for_bag)
MCAP, SQLITE = StoragePlugin.MCAP, StoragePlugin.SQLITE3


def rows(first=0, count=100):
    times = [100 + k / 10 for k in range(first, first + count)]
    return [(t, "/odom", M.odometry(t)) for t in times] + [
        (t, "/imu", M.imu(t, (0, 0, 0))) for t in times[::10]
    ]


def read(path):
    with open_bag(path) as bag:
        return [(round(m.recorded, 6), m.data) for m in bag.messages(["/odom"])], " ".join(bag.notes)


def by_rosbags(path):
    with Reader(path) as bag:
        return [(round(t * 1e-9, 6), bytes(data)) for c, t, data in bag.messages() if c.topic == "/odom"]


def change(bag, *statements):
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database, database:
        for statement in statements:
            database.execute(statement)


@pytest.mark.parametrize(
    "storage, compression",
    [
        (MCAP, None),
        (MCAP, CompressionMode.STORAGE),
        (MCAP, CompressionMode.FILE),
        (SQLITE, None),
        (SQLITE, CompressionMode.MESSAGE),
        (SQLITE, CompressionMode.FILE),
    ],
)
def test_every_form_reads_as_rosbags_reads_it_and_needs_no_metadata(tmp_path, storage, compression):
    bag = record(tmp_path, rows(count=1600), storage, compression=compression)  # two chunks
    expected = by_rosbags(bag)
    bag = bag.rename(tmp_path / "what? #1 50%")
    assert read(bag) == (expected, "") and len(expected) == 1600
    (bag / "metadata.yaml").unlink()
    assert read(bag) == (expected, "")


@pytest.fixture
def killed(tmp_path):
    """Two files that were compressed, and the one that was being written."""
    folder = tmp_path / "a"
    folder.mkdir()
    for k, mode in enumerate([CompressionMode.FILE, CompressionMode.FILE, None]):
        (file,) = record(tmp_path, rows(100 * k), SQLITE, f"a_{k}", mode).glob("a_*")
        file.rename(folder / file.name)
    return folder


def test_all_files_of_a_killed_recorder_are_read(killed):
    (killed / "a_2.db3.zstd").write_bytes((killed / "a_1.db3.zstd").read_bytes()[:99])  # only begun
    messages, notes = read(killed)
    assert [t for t, _ in messages] == pytest.approx([100 + k / 10 for k in range(300)]) and not notes


@pytest.mark.parametrize(
    "harm, words",
    [
        (lambda bag: (bag / "a_1.db3.zstd").unlink(), "lacks 1 of its numbered files, from number 1 on"),
        (lambda bag: (bag / "a_2.db3").write_bytes(b""), "left out: a_2.db3"),
        (lambda bag: (bag / "a_0.db3.zstd").write_bytes(b"junk"), "left out: a_0.db3.zstd"),
    ],
)
def test_a_file_that_is_missing_or_unreadable_is_named(killed, harm, words):
    harm(killed)
    messages, notes = read(killed)
    assert len(messages) == 200 and words in notes


DATED = "{k}_scout_2026_05_04-12_3{k}_26.mcap"  # as Lyrical's recorder names them


def split_in(folder, pattern, numbers):
    folder.mkdir()
    for k in numbers:
        bag = record(folder, rows(100 * k))
        (bag / "bag.mcap").rename(folder / pattern.format(k=k))
        shutil.rmtree(bag)
    return folder


@pytest.mark.parametrize(
    "pattern, numbers, note",
    [
        (DATED, [0], ""),
        (DATED, [0, 1, 2], ""),
        (DATED, [1, 2], "renamed lacks 1 of its numbered files, from number 0 on."),
        ("rosbag2_2026_05_04-12_30_26_{k}.mcap", [0, 1], ""),
        ("rosbag2_2026_05_04-12_30_26.mcap", [0], ""),
        ("run_2026.mcap", [0], ""),
    ],
)
def test_a_number_in_a_files_name_counts_only_if_it_is_a_splits(tmp_path, pattern, numbers, note):
    folder = split_in(tmp_path / "renamed", pattern, numbers)
    messages, notes = read(folder)
    assert (bags_in(folder), len(messages), notes) == ([folder], 100 * len(numbers), note)


def test_dated_files_of_several_recordings_are_not_taken_for_one_bag(tmp_path):
    folder = split_in(tmp_path / "both", "0_rosbag2_2026_05_04-12_3{k}_26.mcap", [0, 1])
    assert bags_in(folder) == sorted(folder.iterdir())
    (folder / "1_rosbag2_2026_05_04-12_39_26.mcap").touch()
    with pytest.raises(ColocError, match="split files of several bags"):
        bags_in(folder)


@pytest.mark.parametrize("layout", [{"use_chunking": False}, {"compression": CompressionType.LZ4}])
def test_mcap_files_without_chunks_or_with_lz4_are_read(tmp_path, layout):
    expected = by_rosbags(record(tmp_path, rows()))
    with (tmp_path / "other.mcap").open("wb") as file:
        writer = McapWriter(file, **layout)
        writer.start()
        channel = writer.register_channel(
            "/odom", "cdr", writer.register_schema("nav_msgs/msg/Odometry", "", b"")
        )
        for t, data in expected[::-1]:
            writer.add_message(channel, round(t * 1e9), data, 0)
        writer.finish()
    assert read(tmp_path / "other.mcap") == (expected, "")


def test_metadata_that_lists_only_the_first_file_hides_nothing(killed):
    shutil.copy(killed.parent / "a_0" / "metadata.yaml", killed)
    assert len(read(killed)[0]) == 300


def test_messages_that_are_still_in_the_journal_are_read_and_the_bag_is_not_touched(tmp_path):
    bag, copy = record(tmp_path, rows(), SQLITE), tmp_path / "copy"
    with closing(sqlite3.connect(bag / "bag.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages SELECT id + 999, topic_id, timestamp + 10000000000, data FROM messages"
        )
        database.commit()
        shutil.copytree(bag, copy)
    before = {file: file.read_bytes() for file in copy.iterdir()}
    assert len(read(copy)[0]) == 200 and before == {file: file.read_bytes() for file in copy.iterdir()}


@pytest.mark.parametrize(
    "storage, compression", [(MCAP, None), (MCAP, CompressionMode.STORAGE), (SQLITE, None)]
)
@pytest.mark.parametrize("tail", [b"", bytes(5000)], ids=["cut", "zeros"])
def test_a_file_that_was_cut_off_is_read_as_far_as_it_goes(tmp_path, storage, compression, tail):
    bag = record(tmp_path, rows(count=300 if storage == SQLITE else 1600), storage, compression=compression)
    expected, (file,) = by_rosbags(bag), bag.glob("bag.*")
    data = file.read_bytes()
    end = data.rindex(b"\x28\xb5\x2f\xfd") + 50 if compression else len(data) * 19 // 20  # in the last chunk
    file.write_bytes(data[:end] + tail)
    messages, notes = read(bag)
    assert len(expected) * 0.7 < len(messages) < len(expected)
    assert messages[:-10] == expected[: len(messages) - 10]
    assert "was cut off" in notes and "but its files hold" in notes
    if storage == MCAP:
        assert f"after {messages[-1][0] - 100:.1f} s of messages" in notes
        assert tail or "bytes are lost" in notes


@pytest.mark.parametrize("field", ["summary_start", "chunk_length"])
def test_an_index_that_points_outside_the_file_is_passed_over(tmp_path, field):
    bag = record(tmp_path, rows(count=20), MCAP)
    expected, data = by_rosbags(bag), bytearray((bag / "bag.mcap").read_bytes())
    chunk = data.index(b"\x06", 8 + 9 + int.from_bytes(data[9:17], "little"))  # the first after the header
    in_index = chunk.to_bytes(8, "little") + (9 + data[chunk + 1] + 256 * data[chunk + 2]).to_bytes(
        8, "little"
    )
    data[-21 if field == "summary_start" else data.rindex(in_index) + 15] = 0xFF
    (bag / "bag.mcap").write_bytes(data)
    assert read(bag)[0] == expected


def test_the_count_read_is_compared_with_the_count_stored(tmp_path):
    bag = record(tmp_path, rows(count=1600), MCAP, compression=CompressionMode.STORAGE)
    data = (bag / "bag.mcap").read_bytes()
    (bag / "bag.mcap").write_bytes(data[:200] + bytes(500) + data[700:])
    messages, notes = read(bag)
    assert messages and f"stores 1,600 messages on /odom, but {1600 - len(messages):,} of them" in notes


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE topics SET offered_qos_profiles = '- history: keep_all\n  depth: 7'",
        "UPDATE topics SET type_description_hash = 'RIHS01_00'",
        "UPDATE message_definitions SET encoding = 'unknown', encoded_message_definition = ''",
        "UPDATE topics SET name = '/add/_service_event', type = 'demo/srv/Add_Event' WHERE name = '/imu'",
        "UPDATE topics SET serialization_format = 'json' WHERE name = '/imu'",
        "DROP TABLE message_definitions",
    ],
)
def test_what_is_odd_about_a_topic_hides_no_messages(tmp_path, statement):
    bag = record(tmp_path, rows(), SQLITE)
    expected = by_rosbags(bag)
    change(bag, statement)
    assert read(bag) == (expected, "")


@pytest.mark.parametrize("cell", ["data = 7", "data = 'text'", "timestamp = 'noon'", "topic_id = 99"])
def test_a_message_with_a_damaged_cell_is_left_out_and_counted(tmp_path, cell):
    bag = record(tmp_path, rows(), SQLITE)
    expected = by_rosbags(bag)
    change(bag, f"UPDATE messages SET {cell} WHERE id = (SELECT MAX(id) FROM messages)")
    messages, notes = read(bag)
    assert messages == expected[:-1] and re.search("but 1 of them could not|has 1 message of", notes)


@pytest.mark.parametrize("column", ["name", "type"])
def test_a_topic_with_a_damaged_cell_spares_the_others(tmp_path, column):
    bag = record(tmp_path, rows(), SQLITE)
    expected = by_rosbags(bag)
    change(bag, f"UPDATE topics SET {column} = x'ff' WHERE name = '/imu'")
    messages, notes = read(bag)
    assert messages == expected and "bag.db3 has 10 messages of no known topic." in notes


def test_an_mcap_schema_of_unknown_encoding_hides_no_messages(tmp_path):
    bag = record(tmp_path, rows())
    expected, file = by_rosbags(bag), bag / "bag.mcap"
    data, _, rest = file.read_bytes().rpartition(b"ros2msg")
    file.write_bytes(data + b"unknown" + rest)
    assert read(bag) == (expected, "")


INFO = "rosbag2_bagfile_information"


@pytest.mark.parametrize("text", ["", "{ not what it was", f"{INFO}: 3", f"{INFO}: {{message_count: .inf}}"])
def test_damaged_metadata_is_noted_and_done_without(tmp_path, text):
    bag = record(tmp_path, rows())
    (bag / "metadata.yaml").write_text(text)
    messages, notes = read(bag)
    assert len(messages) == 100 and "metadata.yaml of bag is damaged" in notes


def test_a_bag_with_no_files_is_refused(tmp_path):
    bag = record(tmp_path, rows())
    (bag / "bag.mcap").unlink()
    with pytest.raises(ColocError, match=r"holds no \.mcap or \.db3 file"):
        read(bag)

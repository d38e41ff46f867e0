"""Opening anybody's bag: mcap, sqlite3 or ROS 1's, compressed or not, whole or cut off."""

import heapq
import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from io import BytesIO
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from coloc_ros.errors import BadMessage, ColocError, one_line
from coloc_ros.folders import scratch_folder
from coloc_ros.sources.bags.sqlite import SqliteFile
from coloc_ros.sources.bags.storage import ZSTD_MAGIC, Storage, open_zstd
from coloc_ros.sources.kinds import COMPRESSED, METADATA, ROS1, bag_files, split_of

OVERLAP = 0.1  # the share of a topic's messages that may come out of turn where a bag was split


class Message(NamedTuple):
    recorded: float
    topic: str
    type: str
    data: bytes


class Bag:
    """`types` and `counts` are by topic, and leave out those with no messages.

    `decode` takes a type and its data, and raises BadMessage.
    """

    def __init__(
        self,
        path: Path,
        files: dict[Path, Storage],
        decode: Callable[[str, bytes], Any],
        notes: Sequence[str] = (),
    ) -> None:
        self.path, self.decode, self._files, self._notes = path, decode, files, list(notes)
        self.types: dict[str, str] = {}
        self.counts = Counter[str]()
        channels = [channel for file in files.values() for channel in file.channels.values() if channel.count]
        for channel in sorted(channels, key=lambda channel: channel.count):
            self.types[_absolute(channel.topic)] = channel.kind  # of several, the most frequent
            self.counts[_absolute(channel.topic)] += channel.count
        self._unread: dict[str, int] = {}
        self._interleaved = Counter[str]()

    def joined(self, others: Sequence["Bag"]) -> "Bag":
        files = {path: file for bag in (self, *others) for path, file in bag._files.items()}
        decode = _decoder(self.path, files) if others else self.decode
        return Bag(self.path, files, decode, [note for bag in (self, *others) for note in bag._notes])

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """In the order of recording."""
        read = Counter[str]()
        latest: dict[str, int] = {}  # the last of the files that each topic has come from
        streams = [
            zip(repeat(k), self._messages_in(file, topics)) for k, file in enumerate(self._files.values())
        ]
        for k, message in heapq.merge(*streams, key=lambda item: item[1].recorded):
            read[message.topic] += 1
            latest[message.topic] = max(latest.get(message.topic, k), k)
            if k < latest[message.topic] and message.type.endswith("/Odometry"):
                self._interleaved[message.topic] += 1
            yield message
        self._unread |= {topic: self.counts[topic] - read[topic] for topic in topics}

    def decoded(self, topic: str) -> Iterator[tuple[float, Any]]:
        """One topic's messages, less those that cannot be decoded, each with the time of its recording."""
        for recorded, _, kind, data in self.messages([topic]):
            with suppress(BadMessage):
                yield recorded, self.decode(kind, data)

    @property
    def notes(self) -> list[str]:
        """What is missing from it, as far as it has been read."""
        notes = [*self._notes]
        notes += [f"{path.name} {file.damage}." for path, file in self._files.items() if file.damage]
        for topic, count in self._unread.items():
            if count > 0:
                stored = f"{self.counts[topic]:,} messages on {topic}"
                notes.append(f"{self.path.name} stores {stored}, but {count:,} of them could not be read.")
        for topic, count in self._interleaved.items():
            if count > OVERLAP * self.counts[topic]:
                notes.append(
                    f"The files of {self.path.name} hold {topic} for the same times. "
                    "If each is a robot's, name them one by one."
                )
        return notes

    def _messages_in(self, file: Storage, topics: Collection[str]) -> Iterator[Message]:
        names = {
            key: (_absolute(channel.topic), channel.kind)
            for key, channel in file.channels.items()
            if channel.count and _absolute(channel.topic) in topics
        }
        for recorded, key, data in file.messages(names) if names else ():
            yield Message(recorded * 1e-9, *names[key], _unpacked(data))


def _absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


def _unpacked(data: bytes) -> bytes:
    """Messages may be compressed one by one. No CDR begins like that, so the metadata is not needed."""
    if data[:4] == ZSTD_MAGIC:
        packed = open_zstd(BytesIO(data))
        with suppress(Exception):  # it is then counted with those that cannot be decoded
            return packed.read()
    return data


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Raises only if none of its files can be read."""
    files: dict[Path, Storage] = {}
    failures = []
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder())
        for file in bag_files(path):
            try:
                files[file] = stack.enter_context(closing(_open_file(file, scratch)))
            except (ValueError, sqlite3.Error) as error:
                failures.append(f"{file.name}: {one_line(error)}")
        if not files:
            cause = failures[0] if failures else "it holds no .mcap or .db3 file"
            raise ColocError(f"{path}: not a readable bag: {cause}")
        notes = [f"A file of {path.name} was left out: {failure}." for failure in failures]
        notes += _what_is_missing(path, files) if path.is_dir() else ()
        yield Bag(path, files, _decoder(path, files), notes)


def _decoder(path: Path, files: dict[Path, Storage]) -> Callable[[str, bytes], Any]:
    from coloc_ros.sources.bags.decoding import Decoder  # only bags on disk need `rosbags`

    channels = [channel for file in files.values() for channel in file.channels.values()]
    return Decoder(channels, path if path.is_dir() else path.parent)


def _open_file(file: Path, scratch: Path) -> Storage:
    if file.suffix == COMPRESSED:
        with file.open("rb") as packed, (scratch / file.stem).open("wb") as unpacked:
            try:
                shutil.copyfileobj(open_zstd(packed), unpacked)
            except (ColocError, OSError):
                raise
            except Exception as error:  # the decompressor has errors of its own
                raise ValueError(one_line(error)) from None
        file = scratch / file.stem
    if file.name.endswith(ROS1):
        from coloc_ros.sources.bags.ros1 import Ros1File

        return Ros1File(file)
    if file.suffix == ".mcap":
        from coloc_ros.sources.bags.mcap import McapFile

        return McapFile(file)
    return SqliteFile(file, scratch)


def _what_is_missing(folder: Path, files: dict[Path, Storage]) -> Iterator[str]:
    splits = [split_of(file) for file in bag_files(folder)]
    numbers = {split.number for split in splits}
    if (len(splits) > 1 or splits[0].is_certain) and (gaps := max(numbers) + 1 - len(numbers)):
        first = min(set(range(len(numbers) + 1)) - numbers)
        yield f"{folder.name} lacks {gaps} of its numbered files, from number {first} on."
    if not (folder / METADATA).is_file():
        return
    try:
        metadata = yaml.safe_load((folder / METADATA).read_bytes())
        listed = int(metadata["rosbag2_bagfile_information"]["message_count"])
    except (yaml.YAMLError, LookupError, TypeError, ValueError, OverflowError):
        yield f"The {METADATA} of {folder.name} is damaged, so the bag was read without it."
        return
    stored = sum(channel.count for file in files.values() for channel in file.channels.values())
    if stored < listed:
        yield f"The {METADATA} of {folder.name} lists {listed:,} messages, but its files hold {stored:,}."

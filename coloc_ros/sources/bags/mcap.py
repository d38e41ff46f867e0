"""Reading one mcap file of a bag, a chunk at a time, so that a damaged chunk costs no other."""

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import NamedTuple

from coloc_ros.sources.bags.storage import Channel, bag_libraries

with bag_libraries():
    from mcap import records
    from mcap.exceptions import EndOfFile
    from mcap.reader import SeekingReader
    from mcap.stream_reader import StreamReader

MAGIC = b"\x89MCAP0\r\n"
BLOCK_SIZE = 2**20  # bytes of messages that are read at a time, in a file with no chunks


class Block(NamedTuple):
    """A chunk, or a run of records outside any."""

    start: int  # the time of its earliest message
    offset: int
    end: int
    channels: Collection[int]  # empty if they are not known


class McapFile:
    def __init__(self, path: Path) -> None:
        self.damage = ""
        self._size = path.stat().st_size
        self._schemas: dict[int, records.Schema] = {}
        self._topics: dict[int, records.Channel] = {}
        self._counts = Counter[int]()
        self._blocks: list[Block] = []
        self._file = path.open("rb")
        if self._file.read(len(MAGIC)) != MAGIC:
            self.close()
            raise ValueError("it is not an mcap file")
        if not self._read_summary():
            self._scan()
        self.channels = {key: self._described(channel) for key, channel in self._topics.items()}

    def messages(self, channels: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        wanted, order = set(channels), count()
        blocks = [block for block in self._blocks if not block.channels or wanted & {*block.channels}]
        blocks.sort(key=lambda block: block.start)
        waiting: list[tuple[int, int, int, bytes]] = []  # blocks may overlap in time
        for block, until in zip(blocks, [*(block.start for block in blocks[1:]), math.inf]):
            for record in self._records(block.offset, block.end):
                if isinstance(record, records.Message) and record.channel_id in wanted:
                    heapq.heappush(waiting, (record.log_time, next(order), record.channel_id, record.data))
            while waiting and waiting[0][0] <= until:
                t, _, channel, data = heapq.heappop(waiting)
                yield t, channel, data

    def close(self) -> None:
        self._file.close()

    def _described(self, channel: records.Channel) -> Channel:
        schema = self._schemas.get(channel.schema_id) or records.Schema(0, b"", "", "")
        text = schema.data.decode(errors="replace") if schema.encoding in ("ros1msg", "ros2msg") else ""
        is_ros1 = schema.encoding == "ros1msg"
        return Channel(channel.topic, schema.name, text, self._counts[channel.id], is_ros1)

    def _read_summary(self) -> bool:
        """Whether there is one, with all that a scan would find."""
        self._file.seek(0)
        summary = None
        with suppress(Exception):  # whatever the bytes led the library into
            summary = SeekingReader(self._file, record_size_limit=self._size).get_summary()
        if not (summary and summary.statistics and summary.schemas and summary.chunk_indexes):
            return False
        self._schemas, self._topics = summary.schemas, summary.channels
        self._counts = Counter(summary.statistics.channel_message_counts)
        for chunk in summary.chunk_indexes:
            offset, end = chunk.chunk_start_offset, chunk.chunk_start_offset + chunk.chunk_length
            self._blocks.append(Block(chunk.message_start_time, offset, end, chunk.message_index_offsets))
        is_inside = all(block.end <= self._size for block in self._blocks)
        return is_inside and bool(self._counts) and self._counts.keys() <= self._topics.keys()

    def _scan(self) -> None:
        self._blocks, self._counts, times = [], Counter(), []
        spans, is_whole = self._spans()
        for offset, end in spans:
            messages = []
            for record in self._records(offset, end):
                if isinstance(record, records.Schema):
                    self._schemas[record.id] = record
                elif isinstance(record, records.Channel):
                    self._topics[record.id] = record
                elif isinstance(record, records.Message):
                    messages.append(record)
            if messages:
                counts, logged = Counter(each.channel_id for each in messages), [m.log_time for m in messages]
                self._blocks.append(Block(min(logged), offset, end, counts))
                self._counts += counts
                times += [min(logged), max(logged)]
        if not is_whole:
            seconds, lost = (max(times) - min(times)) * 1e-9 if times else 0.0, self._size - spans[-1][1]
            self.damage = f"was cut off after {seconds:,.1f} s of messages"
            self.damage += f", and its last {lost:,} bytes are lost" if lost else ""

    def _spans(self) -> tuple[list[tuple[int, int]], bool]:
        """The file in parts that hold whole records and at most one chunk, and whether it has its end."""
        self._file.seek(0)
        spans, start, end, record = [], len(MAGIC), len(MAGIC), None
        with suppress(Exception):
            for record in StreamReader(self._file, emit_chunks=True, record_size_limit=self._size).records:
                end = self._file.tell()
                if isinstance(record, records.Chunk) or end - start >= BLOCK_SIZE:
                    spans.append((start, end))
                    start = end
        return [*spans, (start, end)], isinstance(record, records.Footer)

    def _records(self, offset: int, end: int) -> Iterator[records.McapRecord]:
        """With the records of a chunk in its place."""
        self._file.seek(offset)
        part = BytesIO(self._file.read(end - offset))
        try:
            with suppress(EndOfFile):
                yield from StreamReader(part, skip_magic=True, validate_crcs=True).records
        except Exception:  # each decompressor has errors of its own
            self.damage = self.damage or "has a damaged chunk"

"""Reading one sqlite3 file of a bag."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from coloc_ros.sources.bags.storage import Channel
from coloc_ros.wording import counted

JOURNALS = ("-wal", "-journal")
# sqlite lets any cell hold any type, and in a damaged file some do.
TOPICS = """SELECT id, name, type FROM topics
    WHERE typeof(id) = 'integer' AND typeof(name) = 'text' AND typeof(type) = 'text'"""
DEFINITIONS = """SELECT topic_type, encoded_message_definition FROM message_definitions
    WHERE encoding = 'ros2msg' AND typeof(encoded_message_definition) = 'text'"""
IS_WHOLE = "typeof(timestamp) = 'integer' AND typeof(data) = 'blob'"


class SqliteFile:
    def __init__(self, path: Path, scratch: Path) -> None:
        self.damage = ""
        self._database = _connect(path, scratch)
        self._last_row = 2**63 - 1  # that can be read
        try:
            # With this, sqlite opens a file that is shorter than its header says.
            self._database.execute("PRAGMA writable_schema = ON")
            topics = self._database.execute(TOPICS).fetchall()
            counts, definitions = self._counts(), self._definitions()
        except sqlite3.Error:
            self.close()
            raise
        self.channels = {
            key: Channel(name, kind, definitions.get(kind, ""), counts[key]) for key, name, kind in topics
        }
        if orphans := sum(count for key, count in counts.items() if key not in self.channels):
            self.damage = self.damage or f"has {counted(orphans, 'message')} of no known topic"

    def messages(self, channels: Collection[int]) -> Iterator[tuple[int, int, bytes]]:
        query = "SELECT timestamp, topic_id, data FROM messages"
        chosen = f"topic_id IN ({', '.join(map(str, channels))}) AND {IS_WHOLE}"
        if self.damage:  # neither the index nor a look past the last whole row can be trusted
            query += f" NOT INDEXED WHERE id < {self._last_row} AND {chosen} ORDER BY timestamp"
        else:
            query += f" WHERE {chosen} ORDER BY timestamp"
        try:
            yield from self._database.execute(query)
        except sqlite3.DatabaseError as error:
            self.damage = f"is damaged, and was read only up to there ({error})"

    def close(self) -> None:
        self._database.close()

    def _counts(self) -> Counter[int]:
        counts, last = Counter[int](), 0
        try:
            for row, channel in self._database.execute("SELECT id, topic_id FROM messages NOT INDEXED"):
                counts[channel] += 1
                last = row
        except sqlite3.DatabaseError:
            if not counts:
                raise
            self.damage, self._last_row = f"was cut off after {counts.total():,} messages", last
        return counts

    def _definitions(self) -> dict[str, str]:
        with suppress(sqlite3.DatabaseError):  # Humble stores none
            return dict(self._database.execute(DEFINITIONS))
        return {}


def _connect(path: Path, scratch: Path) -> sqlite3.Connection:
    """A killed recorder leaves its last messages in a journal. Replaying that writes, so a copy is used."""
    journals = [path.with_name(path.name + ending) for ending in JOURNALS]
    journals = [file for file in journals if file.is_file() and file.stat().st_size]
    if not journals:
        return sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    for file in (path, *journals):
        shutil.copyfile(file, scratch / file.name)
    return sqlite3.connect(scratch / path.name)

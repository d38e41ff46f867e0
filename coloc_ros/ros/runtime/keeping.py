"""A file that a node keeps up to date as it runs. No kill, power cut or full disk leaves it half written."""

import fcntl
import os
import shutil
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from coloc_ros.errors import ColocError, one_line

Render = Callable[[], str]  # called in another thread, so it must not read what the node changes


class KeptFile:
    """It is locked against other nodes. What somebody else wrote there is backed up before it is replaced."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.failure = ""  # why the latest save failed
        self.backups: list[Path] = []
        self._draft = self.path.with_name(f".{self.path.name}.new")
        self._locked: BinaryIO | None = None
        self._expendable = b""  # content that may be replaced with no backup
        self._writer = ThreadPoolExecutor(1)  # a slow disk must not hold up the poses
        self._saving: Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._saving is not None and not self._saving.done()

    def read(self) -> bytes:
        """Empty if there is no file. Raises ColocError if another node keeps it."""
        try:
            file = self.path.open("rb")
        except FileNotFoundError:
            return b""
        self._unlock()
        self._locked = file
        self._lock(file)
        return file.read()

    def may_replace(self, text: str) -> None:
        """Says that later saves will hold all that this text does."""
        self._expendable = text.encode()

    def save_soon(self, render: Render, back_up: bool = False) -> None:
        self._saving = self._writer.submit(self._save, render, back_up)

    def save(self, render: Render, back_up: bool = False) -> None:
        self._writer.submit(self._save, render, back_up).result()
        if self.failure:
            raise ColocError(self.failure)

    def close(self) -> None:
        self._writer.shutdown()
        self._unlock()

    def _save(self, render: Render, back_up: bool) -> None:
        if back_up:
            self._expendable = b""
        try:
            new, old = render().encode(), self.read()
            if new != old:
                if old.strip() and old != self._expendable:
                    self._back_up(old)
                self._write(self.path, new)
                self.read()  # which locks the new file
            self._expendable, self.failure = new, ""
        except Exception as error:  # nobody else would see it, in this thread
            self.failure = f"{self.path} was not saved: {getattr(error, 'strerror', '') or one_line(error)}"

    def _back_up(self, content: bytes) -> None:
        names = (Path(f"{self.path}.bak{k or ''}") for k in count())
        self._write(backup := next(name for name in names if not os.path.lexists(name)), content)
        self._expendable = content
        self.backups.append(backup)

    def _write(self, path: Path, content: bytes) -> None:
        with ExitStack() as stack:
            # The draft has one name, so that what a kill leaves behind is used up by the next save.
            draft = stack.enter_context(self._draft.open("ab"))
            self._lock(draft)
            try:
                draft.truncate(0)
                with suppress(OSError):  # there is no file yet, or its disk has no modes
                    shutil.copymode(self.path, self._draft)
                draft.write(content)
                draft.flush()
                os.fsync(draft.fileno())
                self._draft.replace(path)
            except OSError:
                self._draft.unlink(missing_ok=True)
                raise
            stack.callback(os.close, folder := os.open(path.parent, os.O_RDONLY))
            os.fsync(folder)

    def _lock(self, file: BinaryIO) -> None:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ColocError(f"another node saves to {self.path}; give each robot its own file") from None
        except OSError:  # its disk has no locks
            pass

    def _unlock(self) -> None:
        if self._locked is not None:
            self._locked.close()

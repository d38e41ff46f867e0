"""Writing a folder all at once or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from coloc_ros.errors import ColocError


def is_vacant(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def check_vacant(folder: Path) -> None:
    if not is_vacant(folder):
        raise ColocError(f"{folder}: it already exists; remove it, or choose another name")


def check_writable(folder: Path) -> None:
    """Fails now, rather than after a long run, if `staged_folder` could not put `folder` in place."""
    folder = folder.resolve()
    if folder == Path.cwd() or folder in Path.cwd().parents:
        raise ColocError(f"{folder}: cannot replace the current folder; name a folder inside it")
    if os.path.ismount(folder):
        raise ColocError(f"{folder}: cannot replace a mount point; name a folder inside it")
    parent = next(parent for parent in folder.parents if parent.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise ColocError(f"{folder}: cannot be written, because {parent} is not a writable folder")


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yields a path, not yet made, that takes the place of `folder` only if the block succeeds."""
    check_writable(folder)
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=f".{folder.name}.", dir=folder.parent))
    new, old = stage / folder.name, stage / f"{folder.name}.old"
    try:
        yield new
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(stage, ignore_errors=True)

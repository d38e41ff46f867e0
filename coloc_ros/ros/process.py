"""The life of a node's process: it ends with 0 on a signal, and with one line on bad input."""

import importlib
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from coloc_ros.errors import ColocError, one_line


def _on_signals(handler: Callable[..., Any] | signal.Handlers) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)


def run_node(name: str) -> None:
    """Runs `NODE` of the module with that name. Signals are caught before anything slow is imported."""
    signals: list[int] = []

    def note_signal(number: int, frame: object) -> None:
        signals.append(number)

    def leave(number: int, frame: object) -> None:
        _on_signals(note_signal)
        note_signal(number, frame)  # in case the exit is raised where Python drops exceptions
        sys.exit(0)

    _on_signals(note_signal)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on matrices this small, more threads only spin
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    node_class = importlib.import_module(f"coloc_ros.ros.{name}").NODE
    # rclpy's own handlers would shut the context down under a callback that is still publishing.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _on_signals(leave)  # a source can be slow to load, and so far there is nothing to save
        if not signals:
            node = node_class()
            _on_signals(note_signal)
            node.run(lambda: bool(signals))
            node.destroy_node()
    except (ColocError, OSError) as error:
        sys.exit(f"{name}: {one_line(error)}")
    finally:
        _on_signals(signal.SIG_IGN)
        rclpy.try_shutdown()

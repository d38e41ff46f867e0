"""The life of a node that a command runs in its own process."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

import rclpy
from rclpy.signals import SignalHandlerOptions

from coloc_ros.ros.runtime.base import BaseNode

Node = TypeVar("Node", bound=BaseNode)


@contextmanager
def listening(make_node: Callable[[], Node]) -> Iterator[Node]:
    """The command's arguments and signals stay its own."""
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(rclpy.try_shutdown)
        node = make_node()
        stack.callback(node.destroy_node)
        yield node

"""Running a node at a fraction of the cost of rclpy's SingleThreadedExecutor.

For every message, that executor gathers all of a node's entities, builds a wait set and runs a coroutine.
This loop keeps one wait set, for subscriptions and timers, and leaves the executor only what is rare.
That takes rclpy's private wait set. EventsExecutor is as cheap, but Humble lacks it.
"""

import time
from collections.abc import Callable
from typing import Any

from rclpy import executors

BATCH = 50  # messages taken from one topic before the others get a turn
SERVICE_PERIOD = 0.1  # seconds between looks for a request
MOST_REQUESTS = 10  # at one look
EVENT_PERIOD = 2.0  # seconds between turns of the executor when there is none

Guard = Callable[..., None]  # runs (label, function, *arguments), whatever that raises


class Loop:
    def __init__(self, node: Any, guard: Guard) -> None:
        self._node, self._guard = node, guard
        self._executor = executors.SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._wait_sets: dict[tuple[int, int, int], Any] = {}
        self._serve_at = self._spin_at = 0.0

    def turn(self, timeout: float = SERVICE_PERIOD) -> None:
        """Waits for something to do, and does it. Messages come first, so that timers find no backlog.

        A subscription with a `polled_depth` is not waited for, but emptied first at every turn.
        """
        subscriptions, timers = list(self._node.subscriptions), list(self._node.timers)
        polled = [each for each in subscriptions if hasattr(each, "polled_depth")]
        subscriptions = [each for each in subscriptions if each not in polled]
        wait_set = self._wait(subscriptions, timers, [], timeout)
        for subscription in polled:
            self._guard(subscription.topic, self._drain, subscription, subscription.polled_depth)
        if ready := wait_set.get_ready_entities("subscription"):
            for subscription in [each for each in subscriptions if each.handle.pointer in ready]:
                self._guard(subscription.topic, self._drain, subscription)
        if wait_set.get_ready_entities("timer"):
            for timer in timers:
                self._guard("timer", self._fire, timer)
        if (now := time.monotonic()) >= self._serve_at:
            self._serve_at = now + SERVICE_PERIOD
            self._serve(now)

    def close(self) -> None:
        self._wait_sets.clear()
        self._executor.shutdown()

    def _wait(self, subscriptions: list[Any], timers: list[Any], services: list[Any], timeout: float) -> Any:
        sizes = len(subscriptions), len(timers), len(services)
        if sizes not in self._wait_sets:
            with self._node.context.handle:
                self._wait_sets[sizes] = executors._rclpy.WaitSet(
                    sizes[0], 0, sizes[1], 0, sizes[2], 0, self._node.context.handle
                )
        wait_set = self._wait_sets[sizes]
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        for service in services:
            wait_set.add_service(service.handle)
        if any(sizes):  # rcl refuses to wait on nothing
            wait_set.wait(int(timeout * 1e9))
        else:
            time.sleep(timeout)
        return wait_set

    def _drain(self, subscription: Any, most: int = BATCH) -> None:
        for _ in range(most):
            if subscription not in self._node.subscriptions:  # a callback has destroyed it
                return
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            subscription.callback(taken[0])

    def _fire(self, timer: Any) -> None:
        if timer in self._node.timers and timer.is_ready():
            timer.handle.call_timer()
            timer.callback()

    def _serve(self, now: float) -> None:
        services = list(self._node.services)
        for _ in range(MOST_REQUESTS):
            if now < self._spin_at and not self._wait([], [], services, 0).get_ready_entities("service"):
                return
            self._spin_at = now + EVENT_PERIOD
            self._guard("service", self._executor.spin_once, 0)

"""The nodes' loop. It runs on rclpy's private calls, so these show whether a distribution still has them."""

import time

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

import rclpy
from std_msgs.msg import String
from std_srvs.srv import Trigger

from coloc_ros.ros.runtime import loop


class Running:
    def __init__(self, context):
        self.node = rclpy.create_node("looped", context=context)
        self.raised = []
        self.loop = loop.Loop(self.node, self.guard)

    def guard(self, label, work, *arguments):
        try:
            work(*arguments)
        except Exception as error:
            self.raised.append(error)

    def until(self, condition):
        end = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < end, self.raised
            self.loop.turn()

    def send(self, count):
        publisher = self.node.create_publisher(String, "looped", count)
        self.until(publisher.get_subscription_count)
        for k in range(count):
            publisher.publish(String(data=str(k)))


@pytest.fixture
def running():
    context = rclpy.Context()
    context.init()
    running = Running(context)
    yield running
    running.loop.close()
    running.node.destroy_node()
    context.shutdown()


def test_a_burst_arrives_whole_and_in_order_in_batches(running):
    heard, count, most = [], 3 * loop.BATCH, 0
    running.node.create_subscription(String, "looped", heard.append, count)
    running.send(count)
    for _ in range(600):
        before = len(heard)
        running.loop.turn()
        most = max(most, len(heard) - before)
        if len(heard) == count:
            break
    assert [message.data for message in heard] == list(map(str, range(count))) and not running.raised
    assert 1 < most < count


def test_a_raw_subscription_gets_bytes(running):
    heard = []
    running.node.create_subscription(String, "looped", heard.append, 1, raw=True)
    running.send(1)
    running.until(lambda: heard)
    assert heard[0][4:10] == b"\2\0\0\0" + b"0\0"


def test_a_timer_fires_once_a_period_and_not_when_cancelled(running):
    fired, others, began = [], [], time.monotonic()
    timer = running.node.create_timer(0.02, lambda: fired.append(time.monotonic()))
    running.until(lambda: len(fired) == 5)
    timer.cancel()
    running.node.create_timer(0.02, lambda: others.append(None))
    running.until(lambda: len(others) == 5)
    assert len(fired) == 5 and fired[-1] - began > 0.09 and not running.raised


def test_a_service_is_answered(running):
    requests = []
    running.node.create_service(Trigger, "looped", lambda request, reply: requests.append(request) or reply)
    client = running.node.create_client(Trigger, "looped")
    running.until(client.service_is_ready)
    reply = client.call_async(Trigger.Request())
    running.until(reply.done)
    assert len(requests) == 1 and not running.raised


def test_callbacks_that_raise_stop_nothing(running):
    heard = []
    running.node.create_subscription(String, "looped", lambda message: heard.append(1 / int(message.data)), 3)
    running.node.create_timer(0.02, lambda: {}["timer"])
    running.send(3)
    running.until(lambda: len(heard) == 2 and len(running.raised) > 2)
    assert heard == [1, 0.5] and set(map(type, running.raised)) == {ZeroDivisionError, KeyError}


def test_a_callback_may_destroy_its_own_subscription(running):
    heard, ticks = [], []

    def once(message):
        heard.append(message.data)
        running.node.destroy_subscription(subscription)
        running.node.create_timer(0.02, lambda: ticks.append(None))

    subscription = running.node.create_subscription(String, "looped", once, 5)
    running.send(5)
    running.until(lambda: len(ticks) > 2)
    assert heard == ["0"] and not running.raised


def test_an_idle_turn_waits_and_does_not_spin(running):
    began = time.monotonic()
    for _ in range(10):
        running.loop.turn(0.02)
    assert time.monotonic() - began > 0.1

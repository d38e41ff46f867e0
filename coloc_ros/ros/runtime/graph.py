"""Topics' names and types in the ROS graph."""

from typing import Any

from coloc_ros.messages.topics import BELIEF, Topic, short_name

CLOCK = Topic("/clock", "rosgraph_msgs/Clock")


def topic_of(robot: str, topic: Topic) -> Topic:
    return Topic(topic.of(robot), topic.type)


def node_name(endpoint: Any) -> str:
    """Of a publisher or a subscription."""
    if "UNKNOWN" in endpoint.node_name or endpoint.node_name.startswith("_"):
        return "a program outside ROS"
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def belief_senders(topics: list[tuple[str, list[str]]]) -> list[str]:
    """The robots that have a topic of beliefs, among a graph's topics and their types."""
    names = [(topic, topic.split("/")[1]) for topic, types in topics if BELIEF.type in map(short_name, types)]
    return [name for topic, name in names if topic == BELIEF.of(name)]

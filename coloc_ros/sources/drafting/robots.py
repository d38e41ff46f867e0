"""Which robots some bags hold, and what to call them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

from coloc_ros.config.fields import NAME
from coloc_ros.errors import ColocError
from coloc_ros.messages.topics import ODOMETRY
from coloc_ros.sources.bags.bag import Bag
from coloc_ros.sources.bags.owners import ADVICE, labels_of, odometry_topics, robot_in
from coloc_ros.sources.bags.passed_over import is_in_world

# Parts of a topic's name that tell of a node on a robot, and not of the robot.
NOT_A_ROBOT = re.compile(r"odom|controller|drive|wheel|ekf|camera|t265|zed|vio|slam|mavros|^(mobile_)?base$")
WORD = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_\d{1,3}(?![\d_-]))?")  # with its number, as in robot_2


class Guess(NamedTuple):
    key: str  # such as camera.topic
    value: Any
    why: str
    is_set: bool = True  # or else it is only suggested


@dataclass
class Draft:
    """Of one robot."""

    bag: Bag
    namespace: str  # with both its slashes
    odometry: list[str]  # the topics that could be its odometry, the likeliest first
    is_alone: bool  # in its bag
    name: str = ""
    why: str = ""  # it has that name
    guesses: list[Guess] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    datum: tuple[float, float] | None = None  # the latitude and longitude of its first GNSS fix
    heard: Counter[int] = field(default_factory=Counter)  # its ranges to each radio

    @property
    def topics(self) -> list[str]:
        topics = [topic for topic in sorted(self.bag.types) if "truth" not in topic]
        return [topic for topic in topics if self.is_alone or topic.startswith(self.namespace)]

    def as_setting(self, topic: str) -> str:
        """Relative, where the node's namespace makes that the same topic."""
        is_inside = self.namespace in ("/", f"/{self.name}/") and topic.startswith(self.namespace)
        return topic.removeprefix(self.namespace) if is_inside else topic


def find_robots(bags: Sequence[Bag], names: Sequence[str]) -> list[Draft]:
    """`names` are the user's, if any."""
    labels, drafts = labels_of(bags), dict[object, Draft]()
    for bag in bags:
        spaces: dict[str, list[str]] = defaultdict(list)
        for topic in sorted(odometry_topics(bag.types), key=lambda topic: _rank(bag, topic)):
            parts = takewhile(lambda part: not NOT_A_ROBOT.search(part), topic.split("/")[1:-1])
            spaces["/".join(["", *parts, ""])].append(topic)
        if "/odom" in bag.types and len(spaces) == 2:  # the other is a sensor of its own
            spaces = {"/": [*spaces.pop("/"), *spaces.popitem()[1]]}
        for space, topics in spaces.items():
            drafts.setdefault(bag if space == "/" else space, Draft(bag, space, topics, len(spaces) == 1))
    if not drafts:
        raise ColocError(f"{bags[0].path}: there is no {ODOMETRY.type}, which every robot needs")
    found = list(drafts.values())
    plain = [draft for draft in found if draft.namespace == "/"]
    for draft, name in zip(plain, _names_of([labels[draft.bag] for draft in plain])):
        draft.name = name
        draft.why = "its topics have no namespace, so any name will do; launch it with namespace:=/"
        if len(bags) > 1:
            draft.why = f"from the bag {labels[draft.bag]}, whose path must hold this name"
    for draft in found:
        if draft.namespace != "/":
            draft.name = _as_name(draft.namespace.split("/")[-2])
            draft.why = f"from the namespace {draft.namespace}"
    if names:
        _rename(found, names, labels)
    if len({draft.name for draft in found}) < len(found):
        raise ColocError(f"cannot tell {len(found)} robots apart by name; give their names with --robots")
    return sorted(found, key=lambda draft: (len(draft.name), draft.name))


def _rank(bag: Bag, topic: str) -> tuple[bool, bool, int, int]:
    """A pose in the map is another localizer's, and jumps."""
    return is_in_world(bag, topic), not topic.endswith("/odom"), topic.count("/"), -bag.counts[topic]


def _names_of(labels: list[str]) -> list[str]:
    """For robots with no namespace: what sets each one's bag apart, or else a number."""
    words = [WORD.findall(re.sub(r"\.\w+$", "", label)) for label in labels]
    common = {word for each in words for word in each if all(word in other for other in words)}
    own = [_as_name("_".join(word for word in each if word not in common)) for each in words]
    if len({*own}) == len(own) and all(robot_in(label, own) == name for label, name in zip(labels, own)):
        return own if len(own) > 1 else ["robot1"]
    return [f"robot{k}" for k in range(1, len(labels) + 1)]


def _as_name(text: str) -> str:
    name = "_".join(re.findall("[A-Za-z0-9]+", text))[: NAME["maxLength"] - 8].rstrip("_")
    return name if re.match(NAME["pattern"], name) else f"robot{name}"


def _rename(drafts: list[Draft], names: Sequence[str], labels: dict[Bag, str]) -> None:
    if len(names) != len(drafts):
        found = ", ".join(draft.name for draft in drafts)
        raise ColocError(f"robots: {len(names)} are named, but there are {len(drafts)}: {found}")
    matched = [robot_in(draft.namespace, names) or robot_in(labels[draft.bag], names) for draft in drafts]
    free = [name for name in names if matched.count(name) != 1]
    nameless = [
        draft for draft, name in zip(drafts, matched) if draft.namespace == "/" and name in (None, *free)
    ]
    if len(free) > 1 and nameless:
        raise ColocError(
            f"robots: cannot tell whose bag {labels[nameless[0].bag]} is, of {', '.join(free)}; {ADVICE}"
        )
    for draft, name in zip(drafts, matched):
        draft.name = name if name and name not in free and matched.count(name) == 1 else free.pop(0)
        draft.why = f"as given, for {draft.namespace if draft.namespace != '/' else labels[draft.bag]}"

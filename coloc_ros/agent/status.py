"""What an agent can tell of itself."""

from enum import Enum
from typing import NamedTuple

from coloc_ros.agent.ledger import Counts
from coloc_ros.core.events import Notice


class Health(str, Enum):
    WAITING = "waiting"  # it has no pose yet
    TRACKING = "tracking"
    DEAD_RECKONING = "dead-reckoning"  # no tag has confirmed its pose lately
    LOST = "lost"  # tags contradict its pose, and it is finding itself again


class PeerStatus(NamedTuple):
    age: float  # seconds since its last belief came
    clock_offset: float  # seconds by which its clock is ahead of ours
    fused: int  # beliefs, so far


class RecentInnovations(NamedTuple):
    """Recent readings less what the filter expected, as fading averages."""

    samples: int  # so far
    mean: float
    rms: float
    nis: float  # squared, over the expected variance; about 1 or less when the noise settings are honest


class SourceState(NamedTuple):
    test_ratio: float  # of its last reading that was tested; over 1, that failed
    state: str  # "active", "suspect" or "excluded"


class Status(NamedTuple):
    health: Health
    verdicts: Counts
    saw: dict[int, int]  # sightings used, by tag id
    peers: dict[str, PeerStatus]
    innovations: dict[str, RecentInnovations]  # by quantity, such as "range", once there are any
    problems: list[Notice]  # those that last, each with what to change
    sources: dict[str, SourceState]  # such as "landmark 7", "teammate b" or "fix"

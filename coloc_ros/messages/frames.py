"""One robot's tf frames: which are its own, where its sensors are mounted, and what its odometry frame is."""

from itertools import takewhile
from typing import Any

from coloc_ros.config.team import Team
from coloc_ros.core import se2
from coloc_ros.core.events import Notice
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.tf_tree import Link, Path, Tree

BASE_FRAMES = ("base_link", "base_footprint")
MOST_FOLLOWED = 256  # sensors' frames
MOST_BASES = 2000


def is_base(frame: str) -> bool:
    return frame.endswith(BASE_FRAMES) and "camera" not in frame


def _prefix_of(frame: str) -> str:
    """Such as "tb3_0/"."""
    return frame[: frame.rindex("base_")] if is_base(frame) else frame[: frame.rfind("/") + 1]


class Frames:
    """The odometry names the base frame, and so tells which of the two team conventions is in use.

    Of /tf it keeps the shape, and follows only the transforms that lead to the base and to sensors on it.
    `own_tf` says that /tf is known to carry this robot alone. `version` changes when an answer may have.
    """

    def __init__(self, team: Team, name: str, own_tf: bool) -> None:
        self.team, self.map, self.own_tf = team, team.map, own_tf
        self.tree = Tree()
        self.version = 0
        self.base = self.odom = ""  # as tf names them, or else as the odometry does
        self.odometry: Path | None = None  # the base in the odometry frame, if tf joins the two
        self.driven = se2.IDENTITY  # the latest pose on the odometry's topic
        self._name = name
        self._header = "", ""  # the odometry's own names for those frames
        self._prefix = ""
        self._roster = sorted(team.robots, key=len, reverse=True)  # so that a_b/camera is not taken for a's
        self._declared_by: dict[str, set[str]] = {}
        for robot, settings in team.robots.items():
            for camera in (settings.camera, *settings.cameras.values()):
                self._declared_by.setdefault(camera.frame.strip("/"), set()).add(robot)
        self._sensors: dict[str, None] = {}
        self._bases: dict[str, None] = {}  # the frames in the tree that could be this robot's base
        self._followed: set[str] = set()

    def learn(self, odom: str, base: str) -> None:
        """Takes the frames in an odometry message."""
        if (header := (odom.strip("/"), base.strip("/"))) != self._header:
            self._header = header
            self._bases = {}
            for link in self.tree.links.values():
                self._note_frames(link)
            self._update()

    def follows(self, frame: str) -> bool:
        return frame in self._followed or self.tree.is_new(frame)

    def take(self, message: Any, is_static: bool, arrival: float) -> None:
        tree, version = self.tree, self.tree.version
        for entry in message.transforms:
            if (child := entry.child_frame_id.strip("/")) and (is_static or self.follows(child)):
                tree.add(entry, is_static, arrival)
                if tree.version != version and child in tree.links:
                    self._note_frames(tree.links[child])
        if tree.version != version:
            self._update()

    def follow(self, frame: str) -> Path | None:
        """A sensor's way to the base, whose moving transforms are kept from now on."""
        if frame not in self._sensors and len(self._sensors) < MOST_FOLLOWED:
            self._sensors[frame] = None
        path = self._path(frame)
        self._followed.update(link.child for link in (path.links if path else ()))
        return path

    def mount_of(self, frame: str) -> Array | None:
        """A sensor's latest pose on the base, if tf joins the two."""
        path = self.follow(frame.strip("/")) if frame else None
        return None if path is None else path.at(path.newest)

    def in_map(self, frame: str) -> Array | None:
        """A frame's pose in the map, if /tf_static joins the two."""
        ends = frame, self.map.map_frame.strip("/")
        up, down = (list(takewhile(lambda link: link.is_static, self.tree.chain(end))) for end in ends)
        roots = {links[-1].parent if links else end for links, end in zip((up, down), ends)}
        return Path(up, down).at(0.0) if len(roots) == 1 else None

    def steps_below(self, frame: str, declared: str) -> int | None:
        """0 if `frame` is the frame that the team file calls `declared`; more if it hangs below that."""
        declared = declared.strip("/")
        names = (declared, self._prefix + declared, f"{self._name}_{declared}")
        chain = [frame, *(link.parent for link in self.tree.chain(frame))]
        return next(
            (k for k, each in enumerate(chain) if each in names or each.endswith("/" + declared)), None
        )

    def is_own(self, frame: str) -> bool:
        """For a /tf that teammates may share. Raises BadMessage if the frame could be anybody's."""
        if self.own_tf:
            return True
        owners = self._declared_by.get(frame, set())
        if owners and self._name not in owners:
            return False
        if owners == {self._name} or self._path(frame) is not None:
            return True
        if robot := self._robot_named_in(frame):
            return robot == self._name
        if self._prefix and frame.startswith(self._prefix):
            return True
        if "/" in frame and not owners:
            if self._prefix or not self.base:
                return False
            raise BadMessage(
                f"cannot tell whose camera {frame!r} is, since the odometry's frames have no prefix; "
                f"if it is {self._name}'s, set its camera.frame: {frame}"
            )
        if self._prefix and len(self._roster) > 1:
            raise BadMessage(
                f"cannot tell whose camera {frame!r} is on a shared /tf; name it {self._prefix}{frame}, "
                f"or join it to {self.base} in /tf_static"
            )
        return True

    def problems(self) -> list[Notice]:
        links = [self.tree.links[frame] for frame in sorted(self._followed) if frame in self.tree.links]
        own = [link for link in links if link.child != self.odom]  # who publishes that is for a node to say
        return [
            Notice(f"tf.conflict.{link.child}", f"on tf, {sign}; two nodes publish it, so stop one")
            for link in own
            if (sign := self.tree.conflict(link))
        ]

    def _robot_named_in(self, frame: str) -> str:
        return next((robot for robot in self._roster if frame.startswith((f"{robot}/", f"{robot}_"))), "")

    def _note_frames(self, link: Link) -> None:
        base = self._header[1] or BASE_FRAMES[0]
        stem = base.removeprefix(_prefix_of(base))
        for frame in (link.parent, link.child):
            if frame.removeprefix(_prefix_of(frame)) == stem and len(self._bases) < MOST_BASES:
                self._bases[frame] = None
        # So that a moving camera's past is there for its first image.
        if ("optical" in link.child or "cam" in link.child) and len(self._sensors) < MOST_FOLLOWED / 2:
            self._sensors[link.child] = None

    def _update(self) -> None:
        self.version += 1
        self.base = self._find_base()
        self._prefix = _prefix_of(self.base)
        chain = self.tree.chain(self.base)
        self.odom, self.odometry = self._find_odom(chain)
        paths = filter(None, map(self._path, self._sensors))
        links = [*(self.odometry.up if self.odometry else chain), *(each for p in paths for each in p.links)]
        self._followed = {self.base, self.odom, *(link.child for link in links)}

    def _find_base(self) -> str:
        """A driver may leave the prefix out of its messages that tf has, or the other way round."""
        named = self._header[1]
        if named in self._bases or not any(self._header):
            return named
        declared = {
            _prefix_of(frame) for frame, owners in self._declared_by.items() if owners == {self._name}
        }
        free = [frame for frame in self._bases if self._robot_named_in(frame) in ("", self._name)]
        own = [frame for frame in free if self._robot_named_in(frame) or _prefix_of(frame) in declared - {""}]
        if not own and (self.own_tf or len(self._roster) == 1 or not named):
            own = [frame for frame in free if named or self.own_tf or not _prefix_of(frame)]
        return own[0] if len(own) == 1 else named

    def _find_odom(self, chain: list[Link]) -> tuple[str, Path | None]:
        """The odometry's own frame, if that is above the base; or else one that a filter has put there."""
        named, map_frame = self._header[0], self.map.map_frame.strip("/")
        parents = [link.parent for link in chain]
        parents = parents[: parents.index(map_frame)] if map_frame in parents else parents
        candidates = [frame for frame in parents if frame == named]
        candidates += [frame for frame in reversed(parents) if "odom" in frame]
        if not candidates:
            return named, None
        return candidates[0], Path(chain[: parents.index(candidates[0]) + 1])

    def _path(self, frame: str) -> Path | None:
        """It stays on the robot: through the map, all of a team's frames are joined."""
        up = self.tree.chain(frame)
        ancestors = [frame, *(link.parent for link in up)]
        usual = [prefix + base for prefix in (self._prefix, f"{self._name}/") for base in BASE_FRAMES]
        for base in filter(None, [self.base, *usual]):
            down = self.tree.chain(base)
            for k, top in enumerate([base, *(link.parent for link in down)]):
                if top in ancestors:
                    return Path(up[: ancestors.index(top)], down[:k])
                if k < len(down) and not (down[k].is_static or is_base(down[k].parent)):
                    break
        return None

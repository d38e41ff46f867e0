"""Whether a camera's orientations fit the map's. The robot's pose is not used, as it may come from them."""

import cmath
import math
from collections import Counter

from coloc_ros.core.se2 import wrap
from coloc_ros.orientation.headings import Heading
from coloc_ros.orientation.watch import Sighted

SIGMAS = 3.5  # beyond which two headings, or two lengths, differ
WIDEST_TEST = 1.4  # radians; a wider one would pass a tag that is a quarter turn off
MISFITS_IN_A_ROW = 5  # of a shape that no heading explains
KEPT = 4  # tags, to compare a new one with


class Agreement:
    def __init__(self) -> None:
        self._settled: dict[int, tuple[Sighted, Heading]] = {}  # the newest landmarks
        self._verdicts: dict[int, bool] = {}  # by their places
        self._misfits = Counter[int]()  # by their shapes

    @property
    def misfits(self) -> set[int]:
        by_shape = {tag for tag, count in self._misfits.items() if count >= MISFITS_IN_A_ROW}
        return by_shape | {tag for tag, fits in self._verdicts.items() if not fits}

    @property
    def is_at_fault(self) -> bool:
        """The detector is, unless as many tags fit as do not."""
        return 2 * len(self.misfits) > len(self.misfits | self._verdicts.keys() | self._settled.keys())

    def vouches_for(self, tag: int) -> bool:
        return self._verdicts.get(tag, False)

    def admits(self, tag: int) -> bool:
        return not (self.is_at_fault or tag in self.misfits)

    def note(self, new: Sighted, heading: Heading) -> None:
        tag = new.seen.source
        self._misfits[tag] = 0 if heading.fits else self._misfits[tag] + 1
        if not (heading.fits and heading.is_settled) or new.seen.target.robot:
            return
        self._settled.pop(tag, None)
        for old, its in self._settled.values():
            self._compare(old, its, new, heading)
        self._settled = dict([*self._settled.items(), (tag, (new, heading))][-KEPT:])

    def _compare(self, old: Sighted, old_heading: Heading, new: Sighted, new_heading: Heading) -> None:
        """The line between two tags gives a heading too."""
        seen, mapped = new.point - old.point, complex(*new.tag.point) - complex(*old.tag.point)
        variance = old.variance_at(new.odometry) + new.variance_at(new.odometry)
        if not (seen and mapped) or abs(abs(seen) - abs(mapped)) > SIGMAS * math.sqrt(variance):
            return  # one has moved, or the robot was carried
        drift = abs(new.odometry.noise[5] - old.odometry.noise[5])
        for each, heading in (old, old_heading), (new, new_heading):
            limit = SIGMAS * math.sqrt(variance / abs(mapped) ** 2 + drift + heading.variance)
            if limit < WIDEST_TEST:
                self._verdicts[each.seen.source] = abs(wrap(cmath.phase(mapped / seen) - heading.yaw)) < limit

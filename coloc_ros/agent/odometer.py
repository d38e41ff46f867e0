"""From a driver's odometry, with its repeats, resets and clock steps, to one continuous track."""

import math

from coloc_ros.agent.ledger import Ledger
from coloc_ros.config.team import OdometrySettings
from coloc_ros.core import se2
from coloc_ros.core.events import Odometry, Verdict
from coloc_ros.core.odometry import HISTORY, Sample, Track, step

LARGEST = 1e12  # a stamp, coordinate or speed beyond this is garbage
STEP_BACK = 1.0  # seconds; a stamp no further back is a straggler, not a step of the clock
CONFIRMATIONS = 3  # messages in a row that make a step of the clock believable
JITTER = 0.1  # seconds by which stamps may be bunched without the motion seeming too fast
MAX_TURN_RATE = 10.0  # rad/s


class Odometer:
    def __init__(self, model: OdometrySettings, ledger: Ledger) -> None:
        self._model = model
        self._ledger = ledger
        self._suspects: list[Odometry] = []
        self.track = Track(Sample(math.inf, se2.IDENTITY, (0.0,) * 6))
        self.latest: Odometry | None = None

    def add(self, reading: Odometry) -> bool:
        """Extends the track, and says whether it did. After a step of the clock, stamps can go back."""
        previous, dt = self.latest or reading, 0.0
        if not sum(map(abs, reading)) < LARGEST:
            self._ledger.record("odometry", Verdict.INVALID, "a value is not finite, or absurdly large")
            return False
        if self.latest is not None:
            dt = reading.t - previous.t
            if -STEP_BACK <= dt <= 0:
                self._ledger.record("odometry", Verdict.TOO_OLD)
                return False
            if not 0 < dt <= HISTORY and not self._confirms_step(reading):
                self._ledger.record("odometry", Verdict.INVALID, f"its stamp jumped by {dt:+.1f} s")
                return False
        self._suspects.clear()

        motion = se2.log(se2.between(previous[1:4], reading[1:4]))
        window, distance = min(max(dt, 0.0), HISTORY) + JITTER, math.hypot(motion[0], motion[1])
        if distance > self._model.max_speed * window or abs(motion[2]) > MAX_TURN_RATE * window:
            jump = f"it jumped by {distance:.3g} m and {motion[2]:.2f} rad, which is taken for a reset"
            self._ledger.record("odometry", Verdict.INVALID, jump)
            motion = se2.IDENTITY
        else:
            self._ledger.record("odometry", Verdict.USED)
        self.track.append(step(self.track.last, motion, reading.t + self._model.delay, self._model))
        self.latest = reading
        return True

    def at(self, t: float) -> Sample:
        """The track at time t, continued past its end at the latest speeds."""
        last, latest = self.track.last, self.latest
        if latest is None or t <= last.t:
            return self.track.at(t)
        if abs(latest.speed) > self._model.max_speed or abs(latest.turn_rate) > MAX_TURN_RATE:
            return self.track.at(t)
        dt = t - last.t
        return step(last, (latest.speed * dt, 0.0, latest.turn_rate * dt), t, self._model)

    def _confirms_step(self, reading: Odometry) -> bool:
        if self._suspects and not 0 < reading.t - self._suspects[-1].t <= HISTORY:
            self._suspects.clear()
        self._suspects.append(reading)
        return len(self._suspects) >= CONFIRMATIONS

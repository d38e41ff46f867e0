"""The gyro's turn, in place of the wheels', from when the two are seen to agree until they cease to."""

import math
from collections import deque

from coloc_ros.agent.faults import Findings
from coloc_ros.agent.monitor.advice import ADVICE
from coloc_ros.core.events import TurnRate
from coloc_ros.models.wheels import GyroTurn

LONGEST_GAP_S = 0.25  # with no new rate, after which the gyro has stopped
LEAST_RATE = 0.03  # rad/s; a smaller one may be bias or noise
SMOOTHING_S = 0.5  # of the rates that are compared, since wheels and gyro are not quite in step
TOLERANCE = 1 / 3  # of the faster rate: a smaller difference is agreement, and twice this is a dispute
TELLING_RAD = 0.15  # of agreed turning before the gyro is used, and of disputed turning before that is named
MEMORY_S = 5.0  # over which the bias is averaged at rest, and for which disputes are borne


class Gyro:
    def __init__(self) -> None:
        self.gain, self.bias = 1.0, 0.0  # the monitor's, which apply on top of the offset
        self.is_trusted = False
        self._offset = self._rested = 0.0  # the rate that it reads at rest; the seconds that gave that
        self._samples = deque([(-math.inf, 0.0, 0.0, 0.0)], maxlen=4096)  # t, rate, summed turn and variance
        self._changed = -math.inf  # when the rate last did; a frozen driver repeats itself
        self._taken: tuple[float, float] | None = None  # those sums at the end of the last step
        self._rates = 0.0, 0.0  # smoothed: its own, and the wheels'
        self._agreed = self._disputed = self._disputed_s = 0.0
        self._was_trusted = self._wheels_are_still = False

    @property
    def is_refuted(self) -> bool:
        return self._disputed_s >= MEMORY_S

    def add(self, reading: TurnRate) -> None:
        (t, rate), (then, before, turned, variance) = reading, self._samples[-1]
        if abs(dt := t - then) > LONGEST_GAP_S:
            self._samples.clear()
            self._samples.append((t, rate, 0.0, 0.0))
            self._changed, self._taken = t, None
        elif dt > 0:
            unsampled = ((rate - before) * dt) ** 2 / 12  # the rate may have changed at any moment between
            self._samples.append((t, rate, turned + (rate + before) / 2 * dt, variance + unsampled))
            self._changed = t if rate != before else self._changed

    def turn(self, t: float, dt: float, wheels: float, is_still: bool) -> GyroTurn | None:
        """For the step that ends at t, in which the calibrated wheels turned that far. None to use theirs."""
        before, self._taken = self._taken, self._sums_at(t)
        if before is None or self._taken is None or dt <= 0:
            self._disputed = 0.0
            return None
        turn, variance = self._taken[0] - before[0] - self._offset * dt, self._taken[1] - before[1]
        rate = self.gain * turn / dt + self.bias
        # Still wheels may have frozen, so a gyro that has proved itself is believed if it turns.
        if is_at_rest := is_still and (abs(rate) < LEAST_RATE or not self._was_trusted):
            self._rested = min(self._rested, MEMORY_S) + dt
            self._offset += rate / self.gain * dt / self._rested
        self._wheels_are_still = is_still
        doubt = self._compare(0.0 if is_at_rest else rate, wheels / dt, dt)
        if is_at_rest or not self.is_trusted:
            return None
        return GyroTurn(turn, self.gain * turn + self.bias * dt, variance + doubt)

    def findings(self) -> Findings:
        if self.is_refuted and self._was_trusted:
            return {("gyro_disagrees", "gyro"): ADVICE["gyro_disagrees"]}
        if not (self.is_trusted and self._disputed > TELLING_RAD):
            return {}
        kind = "odometry_frozen" if self._wheels_are_still else "wheel_slip"
        return {(kind, "odometry"): ADVICE[f"{kind}_by_gyro"]}

    def _sums_at(self, t: float) -> tuple[float, float] | None:
        """Past the newest reading its rate holds, and the next step makes up for the error of that."""
        samples = self._samples
        while len(samples) > 1 and samples[1][0] <= t:
            samples.popleft()
        then, rate, turned, variance = samples[0]
        if not then <= t < self._changed + LONGEST_GAP_S:
            return None
        return turned + rate * (t - then), variance

    def _compare(self, own: float, wheels: float, dt: float) -> float:
        """Decides whether it is trusted. Returns the variance of heading that a dispute adds."""
        kept, before = math.exp(-dt / SMOOTHING_S), self._disputed
        own, wheels = own + kept * (self._rates[0] - own), wheels + kept * (self._rates[1] - wheels)
        self._rates, apart, faster = (own, wheels), abs(own - wheels), max(abs(own), abs(wheels))
        if apart > 2 * TOLERANCE * faster + LEAST_RATE:
            self._agreed, self._disputed = 0.0, before + apart * dt
            self._disputed_s += dt
            self.is_trusted &= not self.is_refuted
            return TOLERANCE**2 * (self._disputed**2 - before**2)  # the wheels' heading stays within 3 sigma
        self._disputed = 0.0
        if faster > LEAST_RATE:
            self._agreed = max(self._agreed + (faster if apart < TOLERANCE * faster else -apart) * dt, 0.0)
        if self._agreed > TELLING_RAD:
            self.is_trusted = self._was_trusted = True
            self._disputed_s = 0.0
        return 0.0

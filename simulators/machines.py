"""The press and the soak tank. They know nothing of instruments or wires."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulators.soil import SEATING_KN, Soil

Clock = Callable[[], float]

_CLEARANCE_MM = 0.05  # between a mounted specimen and the piston
_SEAT_MM = 0.05  # the piston beds in this far under the seating load
_LIMIT_SWITCH_MM = 15.0
_DIAL_AT_REST_MM = 2.0
SEATED_DIAL_MM = _DIAL_AT_REST_MM + _CLEARANCE_MM + _SEAT_MM


@dataclass(frozen=True)
class Ring:
    """A proving ring's true response. It stiffens a little, as real ones do."""

    deflection_mm: tuple[float, ...] = (0, 0.5, 1.0, 2.0)
    load_kn: tuple[float, ...] = (0, 7.4, 14.9, 30.1)


class Press:
    """A screw press. Its motor's travel is shared between the soil and the ring, if it has one.

    With `longest_step_s`, the motor runs no longer than that between two looks at the press: it
    waits for a reader that a busy computer has held up. Around the zero, it runs a fifth of that,
    and waits for each of its instruments.
    """

    def __init__(
        self,
        speed: float = 1.0,
        rate_mm_min: float = 1.27,
        ring: Ring | None = None,
        longest_step_s: float = float("inf"),
        clock: Clock = time.perf_counter,
    ) -> None:
        self.rate_mm_min, self.ring = rate_mm_min, ring
        self._speed, self._longest_step_s, self._clock = speed, longest_step_s, clock
        self._lock = threading.Lock()
        self._travel_mm = 0.0
        self._running_since: float | None = None
        self._seen_mm: dict[str, float] = {}  # the travel at each instrument's last look
        # The motor's travel against the piston's, and against the load.
        self._travels_mm = self._pistons_mm = self._loads_kn = np.zeros(1)

    def mount(self, soil: Soil) -> None:
        depths_mm = np.linspace(0, _LIMIT_SWITCH_MM, 1501)
        pistons_mm = np.array([0, _CLEARANCE_MM, *(depths_mm + _CLEARANCE_MM + _SEAT_MM)])
        loads_kn = np.array([0, 0, *(SEATING_KN + soil.load_kn(mm) for mm in depths_mm)])
        travels_mm = pistons_mm.copy()
        if self.ring:
            travels_mm += np.interp(loads_kn, self.ring.load_kn, self.ring.deflection_mm)
        with self._lock:
            self._travel_mm, self._running_since = 0.0, None
            self._seen_mm.clear()
            self._pistons_mm, self._loads_kn = pistons_mm, loads_kn
            self._travels_mm = np.maximum.accumulate(travels_mm)

    def start(self) -> None:
        with self._lock:
            self._advance()
            self._running_since = self._clock()

    def stop(self) -> None:
        """Stops the motor, with the load on."""
        with self._lock:
            self._advance()
            self._running_since = None

    def release(self) -> None:
        with self._lock:
            self._travel_mm, self._running_since = 0.0, None

    def load_kn(self) -> float:
        with self._lock:
            return float(np.interp(self._look("load"), self._travels_mm, self._loads_kn))

    def dial_mm(self) -> float:
        """The penetration dial, which nobody has zeroed."""
        with self._lock:
            piston_mm = float(np.interp(self._look("dial"), self._travels_mm, self._pistons_mm))
        return _DIAL_AT_REST_MM + piston_mm

    def ring_deflection_mm(self) -> float:
        if not self.ring:
            return 0.0
        return float(np.interp(self.load_kn(), self.ring.load_kn, self.ring.deflection_mm))

    def _look(self, instrument: str) -> float:
        self._advance()
        self._seen_mm[instrument] = self._travel_mm
        return self._travel_mm

    def _advance(self) -> None:
        if self._running_since is None:
            return
        now, rate_mm_s = self._clock(), self.rate_mm_min / 60
        from_mm, longest_s = self._travel_mm, self._longest_step_s
        if from_mm < _CLEARANCE_MM + 2 * _SEAT_MM:
            from_mm, longest_s = min(self._seen_mm.values(), default=from_mm), longest_s / 5
        free_mm = self._travel_mm + (now - self._running_since) * self._speed * rate_mm_s
        self._travel_mm = min(free_mm, from_mm + longest_s * rate_mm_s) if rate_mm_s else free_mm
        self._running_since = now


class Tank:
    """One mould under its tripod. As in Figure 7, the dial falls as the soil swells."""

    def __init__(self, speed: float = 1.0, clock: Clock = time.perf_counter) -> None:
        self._speed, self._clock = speed, clock
        self._lock = threading.Lock()
        self._soil = Soil(lambda mm: 0.0)
        self._flooded_at: float | None = None
        self._drained_at: float | None = None

    def mount(self, soil: Soil) -> None:
        with self._lock:
            self._soil, self._flooded_at, self._drained_at = soil, None, None

    def start(self) -> None:
        with self._lock:
            if self._flooded_at is None:
                self._flooded_at, self._drained_at = self._clock(), None

    def release(self) -> None:
        with self._lock:
            if self._drained_at is None:
                self._drained_at = self._clock()

    def dial_mm(self) -> float:
        with self._lock:
            if self._flooded_at is None:
                return self._soil.initial_dial_mm
            until = self._clock() if self._drained_at is None else self._drained_at
            hours = (until - self._flooded_at) * self._speed / 3600
            return self._soil.initial_dial_mm - self._soil.swell_after(hours)

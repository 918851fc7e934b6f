"""Where the joints were a moment ago, since a point cloud arrives well after it was taken."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Mapping


class JointHistory:
    def __init__(self, length: int) -> None:
        self._entries: deque[tuple[float, Mapping[str, float]]] = deque(maxlen=length)

    def note(self, time: float, positions: Mapping[str, float]) -> None:
        if self._entries and time < self._entries[-1][0]:  # a simulation has started again
            self._entries.clear()
        self._entries.append((time, positions))

    def at(self, time: float) -> dict[str, float]:
        """Interpolated positions; none if `time` lies outside the history."""
        index = bisect.bisect_right(self._entries, time, key=lambda entry: entry[0])
        if not 0 < index < len(self._entries):
            return {}
        (begin, before), (end, after) = self._entries[index - 1], self._entries[index]
        share = (time - begin) / (end - begin)
        return {
            name: position + share * math.remainder(after[name] - position, math.tau)
            for name, position in before.items()
            if name in after
        }

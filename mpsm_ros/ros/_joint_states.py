"""The measured joints, merged over every publisher of `joint_states`."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from mpsm_ros._errors import ErrorCode, MpsmError
from mpsm_ros._shapes import Array
from mpsm_ros.ros._lane import ThreadGroup

_PERIOD = 0.02
_DEPTH = 200
"""Deep enough that an arm at 1,000 Hz does not push out a gripper's rare message between two reads"""


class _Reading(NamedTuple):
    position: float
    heard: float
    """By time.monotonic"""
    stamp: float
    """By the publisher's clock; 0 if it gave none"""


class JointStates:
    """Thread-safe. Messages are read in batches: waking an executor for each would take most of a core."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._readings: dict[str, _Reading] = {}
        self._lock = threading.Lock()
        self._closed = threading.Event()
        qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)  # matches any publisher
        self._subscription = node.create_subscription(
            JointState, "joint_states", lambda _: None, qos, callback_group=ThreadGroup()
        )
        self._thread = threading.Thread(target=self._keep_up, name="joint_states", daemon=True)
        self._thread.start()

    def positions(self) -> dict[str, float]:
        """The last position of every joint ever heard."""
        return {name: reading.position for name, reading in self._read().items()}

    def latest(self, names: Sequence[str]) -> tuple[Array, float]:
        """The joints' positions, and the age in seconds of the oldest, by its arrival or by its stamp."""
        readings = self._read()
        if missing := [name for name in names if name not in readings]:
            raise MpsmError(
                f"{self._subscription.topic_name} has given no position for {', '.join(missing)}.",
                ErrorCode.ROBOT_STATE_STALE,
            )
        positions, heard, stamps = zip(*(readings[name] for name in names), strict=True)
        now = self._clock.now().nanoseconds * 1e-9
        ages = [time.monotonic() - min(heard), *(now - stamp for stamp in stamps if stamp)]
        return np.array(positions), max(ages)

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def _keep_up(self) -> None:
        while not self._closed.wait(_PERIOD):
            self._read()

    def _read(self) -> dict[str, _Reading]:
        with self._lock:
            newest: dict[tuple[str, ...], JointState] = {}
            for _ in range(0 if self._closed.is_set() else _DEPTH):
                taken = self._subscription.handle.take_message(JointState, False)
                if taken is None:
                    break
                names = tuple(taken[0].name)
                newest.pop(names, None)  # keeps the messages in their order of arrival
                newest[names] = taken[0]
            if newest:
                self._readings = self._readings | {
                    name: reading for message in newest.values() for name, reading in _readings(message)
                }
            return self._readings


def _readings(message: JointState) -> list[tuple[str, _Reading]]:
    """A joint without a usable position counts as unheard, so that it goes stale."""
    if len(message.name) != len(message.position):
        return []
    heard, stamp = time.monotonic(), message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
    pairs = zip(message.name, message.position, strict=True)
    return [(name, _Reading(position, heard, stamp)) for name, position in pairs if math.isfinite(position)]

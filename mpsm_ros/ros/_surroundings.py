"""The scene that plans are judged in: what was heard, with the held joints that nobody measures."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping

from rclpy.node import Node

from mpsm_ros.robot import Robot
from mpsm_ros.ros._scene_input import SceneInput
from mpsm_ros.scene import Scene, same_but_for_motion

Joints = Mapping[str, float]


class Surroundings:
    """Usable once `reset` has given it a robot. Thread-safe."""

    input: SceneInput

    def __init__(self, node: Node, measured: Callable[[], Joints], on_change: Callable[[], None]) -> None:
        self._node, self._measured, self._on_change = node, measured, on_change
        self._lock = threading.Lock()
        self._listening = False
        self._last = Scene()
        self._assumed: dict[str, tuple[float | None, float]] = {}
        """For each joint: what the scene said when the assumption was made, and the assumption"""

    def reset(self, robot: Robot, scene: Scene | None) -> None:
        """Changes the robot and, unless it is None, the scene."""
        self._assumed = {}
        if self._listening:
            self.input.reset(robot, scene)
        else:
            self.input = SceneInput(
                self._node, robot, scene or Scene(), self._measured, lambda _: self._on_change()
            )
            self._listening = True

    def close(self) -> None:
        if self._listening:
            self.input.close()

    def assume(self, if_unknown: Joints, held: Joints) -> None:
        """Holds joints that are not measured, until the scene next says where they are."""
        known = self.input.scene.joint_positions
        self._assumed = {
            **{name: (None, position) for name, position in if_unknown.items() if name not in known},
            **{name: assumption for name, assumption in self._assumed.items() if name in known},
            **{name: (known.get(name), position) for name, position in held.items()},
        }

    def measured(self, robot: Robot) -> dict[str, float]:
        return {name: position for name, position in self._measured().items() if name in robot.joints}

    def scene(self, robot: Robot, timeout: float = 30.0) -> Scene:
        """The same object for as long as nothing changes but the joints of `robot`'s group."""
        heard = self.input.settled(timeout)
        assumed = {
            name: position
            for name, (said, position) in self._assumed.items()
            if heard.joint_positions.get(name) == said and name not in robot.joint_names
        }
        scene = heard.with_joint_positions(assumed | self.measured(robot))
        with self._lock:
            if not same_but_for_motion(self._last, scene, robot):
                self._last = scene
            return self._last

"""The scene as it is now, from MoveIt's topics and service, point clouds, tf and joint states."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from rclpy.node import Node

from mpsm_ros._errors import InputError
from mpsm_ros._shapes import Array
from mpsm_ros.robot import Robot
from mpsm_ros.ros._parameters import declare
from mpsm_ros.ros._scene_history import JointHistory
from mpsm_ros.ros._scene_inbox import CLOUD, MONITORED, Inbox, Letter, empty_old_octomaps
from mpsm_ros.ros._scene_moveit import MoveItScene
from mpsm_ros.ros._scene_tf import TransformTree
from mpsm_ros.scene import (
    THE_CLOUD,
    WHOLE_SCENE,
    Draft,
    Scene,
    apply_attached_object,
    apply_cloud,
    apply_object,
    apply_scene,
    apply_world,
    planning_frame,
    refuse_strays,
    same_but_for_motion,
    scene_change,
)

_TICK = 0.02
_TF_PATIENCE = 0.25
_MEMORY = 5.0

Joints = Mapping[str, float]


class SceneInput:
    """Reads every edit, in order, on a thread of its own. Its methods may be called from any other.

    `on_change` is called on that thread, when the scene has changed in a way that a plan or a picture shows.
    """

    def __init__(
        self,
        node: Node,
        robot: Robot,
        scene: Scene,
        joint_positions: Callable[[], Joints],
        on_change: Callable[[Scene], None],
    ) -> None:
        self._node, self._joint_positions, self._on_change = node, joint_positions, on_change
        self._readers: dict[str, Callable[[Draft, Any], None]] = {
            "planning_scene": apply_scene,
            MONITORED: _apply_moveit_scene,
            "planning_scene_world": apply_world,
            "collision_object": apply_object,
            "attached_collision_object": apply_attached_object,
            CLOUD: self._apply_cloud,
        }
        self._resolution, self._padding = _cloud_settings(node)
        self._history = JointHistory(round(_MEMORY / _TICK))
        self._warn = lru_cache(256)(lambda text: node.get_logger().warning(text))  # MoveIt repeats itself
        self._condition = threading.Condition()
        self._robot = robot
        self._edited = self._shown = self._announced = scene
        self._queue: list[tuple[Letter, Joints]] = []
        self._heard = self._read = self._resets = 0
        self._closed = False
        self.tf = TransformTree(node)
        self._inbox = Inbox(node)
        self._moveit = MoveItScene(node)
        self._thread = threading.Thread(target=self._work, name="scene", daemon=True)
        self._thread.start()

    @property
    def scene(self) -> Scene:
        """The scene without waiting; while an update is being read, one in which nothing is valid."""
        return self.settled(0.0)

    def settled(self, timeout: float = 30.0) -> Scene:
        """The scene once all that arrived before this call is read.

        It is the same object until it changes, so its positions of the group's own joints may be old.
        """
        with self._condition:
            heard = self._collect()
            if self._condition.wait_for(lambda: self._read >= heard, timeout):
                return self._current()
            return _doubted(self._shown, "An update of the scene is still being read.")

    def frame_pose(self, frame: str) -> Array:
        """(4, 4) planning frame <- `frame`, or InputError."""
        with self._condition:
            draft = Draft(self._edited, self._robot, self.tf)
        self._measure(draft, self._joint_positions())
        return draft.frames.pose(frame)

    def reset(self, robot: Robot, scene: Scene | None = None) -> None:
        """Starts again from `scene`, as for another task, or keeps the scene for another robot."""
        with self._condition:
            if scene is None:
                self._condition.wait_for(lambda: self._read >= self._heard or self._closed)
                draft = Draft(self._edited, robot)
                refuse_strays(draft)
                scene = draft.finish()
            else:
                self._read, self._queue = self._collect(), []
            self._robot, self._edited, self._shown = robot, scene, scene
            self._resets += 1
            self._moveit.owed = True
            self._condition.notify_all()

    def close(self) -> None:
        with self._condition:
            self._closed = True
            self._condition.notify_all()
        self._thread.join()
        self._moveit.close()

    def _collect(self) -> int:
        """Queues what has arrived, and returns how many edits were ever heard. Needs the lock."""
        letters = [] if self._closed else self._inbox.take()
        if letters:
            joints = self._joint_positions()
            queue = self._queue + [(letter, joints) for letter in letters]
            clouds = [letter for letter, _ in queue if letter.topic == CLOUD]
            self._queue = [each for each in queue if each[0].topic != CLOUD or each[0] is clouds[-1]]
            self._heard += len(letters)
            self._condition.notify_all()
        return self._heard

    def _current(self) -> Scene:
        """Needs the lock."""
        scene = self._edited.with_joint_positions(_own(self._joint_positions(), self._robot))
        if not same_but_for_motion(self._shown, scene, self._robot):
            self._shown = scene
        return self._shown

    def _work(self) -> None:
        while self._node.context.ok():
            with self._condition:
                self._condition.wait_for(lambda: self._queue or self._closed, _TICK)
                if self._closed:
                    return
            try:
                self._catch_up()
                self._announce()
            except Exception:  # the thread must live, or every later edit would be lost
                self._node.get_logger().error(traceback.format_exc(), throttle_duration_sec=5)

    def _catch_up(self) -> None:
        self.tf.listen()
        self._history.note(self._node.get_clock().now().nanoseconds * 1e-9, self._joint_positions())
        asking = self._moveit.is_due()
        with self._condition:
            self._heard += asking
            heard, edits, self._queue = self._collect(), self._queue, []
            robot, scene, resets = self._robot, self._edited, self._resets
        try:
            if edits or asking or self._base_by_tf(robot, scene) is not None:
                scene = self._edit(Draft(scene, robot, self.tf), edits, asking)
        except Exception as error:
            scene = _doubted(scene, f"An update could not be read ({error!r}). Send a full scene.")
            raise
        finally:
            with self._condition:
                if resets == self._resets:
                    self._edited, self._read = scene, heard
                self._condition.notify_all()

    def _announce(self) -> None:
        with self._condition:
            robot, scene = self._robot, self._current()
        before, self._announced = self._announced, scene
        if scene_change(before, scene, robot) or before.colours != scene.colours:
            self._on_change(scene)

    def _edit(self, draft: Draft, edits: list[tuple[Letter, Joints]], asking: bool) -> Scene:
        known = set(draft.unreadable.values())
        if asking:
            # The edits follow, as they may be newer than the answer. None minds being applied again.
            with draft.reading(f"{WHOLE_SCENE} in MoveIt"):
                _apply_moveit_scene(draft, self._moveit.ask(lambda: self._closed))
        empty_old_octomaps(letter for letter, _ in edits)
        for letter, joints in edits:
            self._measure(draft, joints)
            draft.tf = partial(self._await_frame, draft, letter.heard_at + _TF_PATIENCE)
            subject = THE_CLOUD if letter.topic == CLOUD else f"{WHOLE_SCENE} on {letter.topic}"
            with draft.reading(subject, clears=False):
                self._readers[letter.topic](draft, letter.fields)
            self._moveit.owed |= isinstance(letter.data, InputError) and letter.topic != CLOUD
        self._measure(draft, {})
        scene = draft.finish()
        for reason in dict.fromkeys(map(str, draft.refusals)):
            if reason not in known:
                self._node.get_logger().error(reason)
        for warning in draft.warnings:
            self._warn(warning)
        return scene

    def _apply_cloud(self, draft: Draft, message: Any) -> None:
        stamp, now = message["header"]["stamp"], draft.scene.joint_positions
        self._measure(draft, self._history.at(stamp["sec"] + 1e-9 * stamp["nanosec"]))
        apply_cloud(draft, message, self._resolution, self._padding)
        draft.set(joint_positions=now)

    def _measure(self, draft: Draft, joints: Joints) -> None:
        """Brings the robot in a draft to where it was measured."""
        draft.set(joint_positions={**draft.scene.joint_positions, **_own(joints, draft.robot)})
        if (base := self._base_by_tf(draft.robot, draft.scene)) is not None:
            draft.set(base_pose=base)

    def _base_by_tf(self, robot: Robot, scene: Scene) -> Array | None:
        """Where tf puts the robot in a planning frame that is none of its links, if that is news."""
        frame = planning_frame(robot, scene)
        pose = self.tf(robot.root_link).get(frame) if frame else None
        return None if pose is None or abs(pose - scene.base_pose).max() < 1e-9 else pose

    def _await_frame(self, draft: Draft, deadline: float, frame: str) -> Mapping[str, Array]:
        """tf, with a moment's patience: a transform may have been sent together with its object."""
        virtual = draft.robot.virtual_joint
        anchors = {draft.scene.frame, *draft.robot.links, *draft.scene.fixed_frames}
        optional = frame in anchors or (virtual is not None and frame == virtual.parent_frame)
        while anchors.isdisjoint(poses := self.tf(frame)) and not optional and time.monotonic() < deadline:
            time.sleep(_TICK)
        return poses


def _own(joints: Joints, robot: Robot) -> Joints:
    return {name: value for name, value in joints.items() if name in robot.joints}


def _doubted(scene: Scene, reason: str) -> Scene:
    return replace(scene, unreadable={**scene.unreadable, WHOLE_SCENE: reason})


def _apply_moveit_scene(draft: Draft, message: Any) -> None:
    before = set(draft.obstacles)
    apply_scene(draft, message)
    is_diff = message["is_diff"] if isinstance(message, dict) else message.is_diff
    if not is_diff and (gone := sorted(before - draft.obstacles.keys() - draft.attachments.keys())):
        draft.warnings.append(f"MoveIt's scene replaces ours, and lacks {', '.join(gone[:10])}.")


def _cloud_settings(node: Node) -> tuple[float, float]:
    resolution = declare(
        node, "point_cloud_resolution", 0.01, "Edge of the cubes that points become, m", True
    )
    padding = declare(node, "point_cloud_padding", 0.02, "Points this near the robot are its own, m", True)
    if not (0.001 <= resolution <= 1 and 0 <= padding <= 1):
        raise InputError("point_cloud_resolution must be 0.001 to 1 m, and point_cloud_padding 0 to 1 m.")
    return resolution, padding

"""Lists the rigid bodies that a robot carries in a scene, and the pairs among them that must not touch."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from mpsm_ros._errors import ErrorCode, InputError, unknown_name
from mpsm_ros._shapes import Array, Part
from mpsm_ros.collision._chain import Chain
from mpsm_ros.collision._pieces import cut, grown, join
from mpsm_ros.collision._tree import Tree, build_tight_tree, plant
from mpsm_ros.robot import Robot
from mpsm_ros.scene import Scene

Form = tuple[tuple[Part, ...], float, float]
"""Parts, scale and padding. Parts hash by identity, so this is a cheap key."""


@dataclass(frozen=True, eq=False)
class Body:
    """A link or an attached object."""

    name: str
    link: str
    parts: tuple[Part, ...]
    frame: int
    mount: Array
    """(4, 4) frame <- body"""
    scale: float
    padding: float

    @property
    def bare(self) -> Form:
        """As it is checked against the robot."""
        return self.parts, 1.0, 0.0

    @property
    def padded(self) -> Form:
        """As it is checked against the world."""
        return self.parts, self.scale, self.padding


def list_bodies(robot: Robot, scene: Scene, chain: Chain) -> list[Body]:
    owners = [(name, name, link.collision, np.eye(4)) for name, link in robot.links.items()]
    for name, held in scene.attachments.items():
        if held.link not in robot.links:
            problem = unknown_name("link", held.link, robot.links)
            raise InputError(f"Attached object '{name}': {problem}", ErrorCode.INVALID_LINK_NAME)
        owners.append((name, held.link, held.parts, held.pose))
    bodies = []
    for name, link, parts, pose in owners:
        frame, mount = chain.mounts[link]
        # Shrinking is not honoured: the true geometry is always kept clear.
        scale, padding = (
            max(scene.link_scale.get(link, 1.0), 1.0),
            max(scene.link_padding.get(link, 0.0), 0.0),
        )
        if parts:
            bodies.append(Body(name, link, tuple(parts), frame, mount @ pose, scale, padding))
    return sorted(bodies, key=lambda body: body.frame)


def _may_touch(a: Body, b: Body, robot: Robot, scene: Scene) -> bool:
    held_a, held_b = (scene.attachments[x.name] if x.name != x.link else None for x in (a, b))
    if held_a and held_b and a.link == b.link:
        return True
    if (held_a and b.name in held_a.touch_links) or (held_b and a.name in held_b.touch_links):
        return True
    verdict = scene.allows(a.name, b.name)
    return frozenset((a.name, b.name)) in robot.allowed_pairs if verdict is None else verdict


def self_pairs(bodies: list[Body], robot: Robot, scene: Scene) -> list[tuple[int, int]]:
    indices = itertools.combinations(range(len(bodies)), 2)
    return [(i, j) for i, j in indices if not _may_touch(bodies[i], bodies[j], robot, scene)]


@functools.lru_cache(maxsize=128)
def _tree(form: Form) -> Tree:
    parts, scale, padding = form
    # A concave mesh need not lie inside its own enlargement, so both count.
    sizes = [grown(part, factor, padding) for factor in {1.0, scale} for part in parts]
    return build_tight_tree(join([cut(part, np.eye(4), padding) for part in sizes]))


@functools.lru_cache(maxsize=4)
def forest(forms: tuple[Form, ...]) -> tuple[Tree, list[int]]:
    return plant([_tree(form) for form in forms])

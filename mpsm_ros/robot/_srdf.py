"""An SRDF's groups, named states and allowed collisions, read as MoveIt reads them."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import replace

from mpsm_ros._errors import InputError, unknown_name
from mpsm_ros.robot._infer import FINGER
from mpsm_ros.robot._model import Group, Robot, VirtualJoint
from mpsm_ros.robot._tree import joints_above, tool_link
from mpsm_ros.robot._xml import attribute, numbers, refuse_misspelt

_TAGS = (
    *("group", "group_state", "end_effector", "virtual_joint", "passive_joint"),
    *("disable_collisions", "enable_collisions", "disable_default_collisions"),
)


def apply_srdf(robot: Robot, root: ET.Element) -> Robot:
    """The robot with the SRDF's meaning, planning for the group that is most like an arm."""
    if root.find("link/collision") is not None or root.find("joint/parent") is not None:
        raise InputError("is a URDF, not an SRDF.")
    refuse_misspelt("element", (child.tag for child in root), _TAGS)
    virtual = root.find("virtual_joint")
    if virtual is not None:
        fields = (attribute(virtual, key) for key in ("name", "type", "parent_frame"))
        robot = replace(robot, virtual_joint=VirtualJoint(*fields))
    groups, problems = _read_groups(robot, root)
    if problems and not any(group.joint_names for group in groups.values()):
        raise InputError(problems[0])
    robot = replace(
        robot,
        groups=groups,
        allowed_pairs=_allowed_pairs(robot, root),
        warnings=(*robot.warnings, *problems),
    )
    return replace(robot, named_states=_named_states(robot, root))


def main_group(robot: Robot, root: ET.Element) -> str:
    """The longest group that is one chain and holds no end effector; failing that, the longest."""
    fingers = set(filter(FINGER.search, robot.joints))
    for effector in root.findall("end_effector"):
        if group := robot.groups.get(effector.get("group", "")):
            # Some SRDFs name the arm's own group here.
            fingers |= set(group.joint_names) - set(joints_above(robot, effector.get("parent_link", "")))

    def rank(name: str) -> tuple[bool, bool, int]:
        joints = set(robot.groups[name].joint_names)
        is_chain = joints <= set(joints_above(robot, robot.groups[name].tip_link))
        return bool(joints), is_chain and not joints & fingers, len(joints)

    return max(robot.groups, key=rank)


def _read_groups(robot: Robot, root: ET.Element) -> tuple[dict[str, Group], list[str]]:
    """The groups, and why any members were left out, as MoveIt leaves out those that the URDF lacks."""
    elements = {attribute(element, "name"): element for element in root.findall("group")}
    # A passive joint cannot be commanded, so it is held like any joint outside the group.
    passive = {element.get("name") for element in root.iter("passive_joint")}
    mounts = {e.get("parent_group"): e.get("parent_link", "") for e in root.findall("end_effector")}
    groups = {}
    problems: list[str] = []
    for name in elements:
        members = _members(robot, elements, (name,), problems)
        joints = [joint for joint in robot.joints.values() if joint.name in members]
        moving = tuple(j.name for j in joints if j.is_independent and j.name not in passive)
        chain = elements[name].find("chain")
        tip = mounts.get(name, "") if chain is None else attribute(chain, "tip_link")
        if tip not in robot.links:
            tip = tool_link(robot, moving) if moving else robot.root_link
        groups[name] = Group(moving, tip)
    return groups, list(dict.fromkeys(problems))


def _members(
    robot: Robot, elements: Mapping[str, ET.Element], path: tuple[str, ...], problems: list[str]
) -> set[str]:
    """The joints of the group `path[-1]`, which the groups before it include."""
    known: dict[str, Mapping[str, object]] = {"link": robot.links, "joint": robot.joints, "group": elements}
    virtual = robot.virtual_joint.name if robot.virtual_joint else None
    joints: set[str] = set()
    for member in elements[path[-1]]:
        kind, keys = ("link", ("base_link", "tip_link")) if member.tag == "chain" else (member.tag, ("name",))
        if kind not in known or (kind, member.get("name")) == ("joint", virtual):
            continue
        names = [attribute(member, key) for key in keys]
        if unknown := [name for name in names if name not in known[kind]]:
            reason = unknown_name(kind, unknown[0], known[kind])
            problems.append(f"A <{member.tag}> of the group '{path[-1]}' is left out. {reason}")
        elif member.tag == "chain":
            joints |= set(joints_above(robot, names[0])) ^ set(joints_above(robot, names[1]))
        elif kind == "link":
            joints.update(joints_above(robot, names[0])[-1:])
        elif kind == "joint":
            joints.update(names)
        elif names[0] in path:
            raise InputError(f"the group '{names[0]}' contains itself.")
        else:
            joints |= _members(robot, elements, (*path, *names), problems)
    return joints


def _allowed_pairs(robot: Robot, root: ET.Element) -> frozenset[frozenset[str]]:
    def pairs(tag: str) -> set[frozenset[str]]:
        return {frozenset((attribute(e, "link1"), attribute(e, "link2"))) for e in root.findall(tag)}

    by_default = (attribute(element, "link") for element in root.findall("disable_default_collisions"))
    allowed = {frozenset((link, other)) for link in by_default for other in robot.links}
    allowed = allowed - pairs("enable_collisions") | pairs("disable_collisions")
    return frozenset(pair for pair in allowed if len(pair) == 2 and all(k in robot.links for k in pair))


def _named_states(robot: Robot, root: ET.Element) -> dict[str, dict[str, float]]:
    """States of the same name, such as `home` for each of two arms, are merged."""
    states: dict[str, dict[str, float]] = {}
    for element in root.findall("group_state"):
        state = states.setdefault(attribute(element, "name"), {})
        for entry in element.findall("joint"):
            joint = robot.joints.get(attribute(entry, "name"))
            if joint and joint.is_independent:
                state.setdefault(joint.name, numbers(entry, "value", 1)[0])
    return {name: state for name, state in states.items() if state}

"""A small arm with every kind of joint, and the fields of MoveIt's scene messages as dictionaries."""

import functools
import struct

import numpy as np
from scipy.spatial.transform import Rotation

from mpsm_ros.robot import Robot
from mpsm_ros.scene import Draft, Scene, apply_scene

ADD, REMOVE, APPEND, MOVE = (bytes([n]) for n in range(4))
QUARTER_TURN = (0.0, 0.0, 0.5**0.5, 0.5**0.5)
STRAIGHT = {"pan": 0.0, "lift": 0.0, "slide": 0.0, "roll": 0.0}
"""Here the hand's frame is unturned, at (0, 0, 0.8)"""


def _link(name, geometry, z):
    collision = f'<origin xyz="0 0 {z}"/><geometry>{geometry}</geometry>'
    return f'<link name="{name}"><collision>{collision}</collision></link>'


def _joint(name, kind, parent, child, xyz, axis, limits="", extra=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}"/><axis xyz="{axis}"/><limit {limits} velocity="2" effort="9"/>{extra}</joint>'
    )


URDF = "\n".join(
    [
        '<robot name="probe">',
        _link("base", '<cylinder radius="0.08" length="0.1"/>', 0.05),
        _link("turret", '<sphere radius="0.06"/>', 0.07),
        _link("boom", '<box size="0.05 0.06 0.3"/>', 0.17),
        _link("rod", '<cylinder radius="0.015" length="0.3"/>', 0.05),
        _link("hand", '<box size="0.04 0.14 0.03"/>', 0),
        _link("left", '<box size="0.02 0.006 0.07"/>', 0.035),
        _link("right", '<box size="0.02 0.006 0.07"/>', 0.035),
        _joint("pan", "continuous", "base", "turret", "0 0 0.1", "0 0 1"),
        _joint("lift", "revolute", "turret", "boom", "0 0 0.1", "0 1 0", 'lower="-2" upper="2"'),
        _joint("slide", "prismatic", "boom", "rod", "0 0 0.38", "0 0 1", 'lower="-0.1" upper="0.15"'),
        _joint("roll", "revolute", "rod", "hand", "0 0 0.22", "1 0 0", 'lower="-2.5" upper="2.5"'),
        _joint("grip", "prismatic", "hand", "left", "0 0.005 0.016", "0 1 0", 'lower="0" upper="0.06"'),
        _joint(
            "grip_twin",
            "prismatic",
            "hand",
            "right",
            "0 -0.005 0.016",
            "0 1 0",
            'lower="-0.06" upper="0"',
            '<mimic joint="grip" multiplier="-1"/>',
        ),
        "</robot>",
    ]
)
ALLOWED_PAIRS = [
    ("base", "turret"),
    ("turret", "boom"),
    ("boom", "rod"),
    ("rod", "hand"),
    ("hand", "left"),
    ("hand", "right"),
    ("left", "right"),
]
SRDF = (
    '<robot name="probe"><group name="arm"><chain base_link="base" tip_link="hand"/></group>'
    '<group name="shoulder"><chain base_link="base" tip_link="boom"/></group>'
    '<virtual_joint name="mount" type="floating" parent_frame="world" child_link="base"/>'
    + "".join(f'<disable_collisions link1="{a}" link2="{b}"/>' for a, b in ALLOWED_PAIRS)
    + "</robot>"
)


@functools.cache
def probe():
    return Robot.from_strings(URDF, SRDF, group="arm")


def matrix(position=(0, 0, 0), quaternion=(0, 0, 0, 1)):
    result = np.eye(4)
    result[:3, :3], result[:3, 3] = Rotation.from_quat(quaternion).as_matrix(), position
    return result


def xyz(values):
    return dict(zip("xyzw", map(float, values), strict=False))


def pose(position=(0, 0, 0), quaternion=(0, 0, 0, 1)):
    return {"position": xyz(position), "orientation": xyz(quaternion)}


def transform(position=(0, 0, 0), quaternion=(0, 0, 0, 1)):
    return {"translation": xyz(position), "rotation": xyz(quaternion)}


def primitive(kind, *dimensions):
    kinds = ["box", "sphere", "cylinder", "cone", "prism"]
    return {"type": kinds.index(kind) + 1, "dimensions": list(map(float, dimensions))}


def mesh(vertices, faces):
    return {
        "vertices": [xyz(vertex) for vertex in vertices],
        "triangles": [{"vertex_indices": list(map(int, face))} for face in faces],
    }


def thing(name, frame="world", operation=ADD, **fields):
    """A CollisionObject with no shapes but those in `fields`."""
    return {"id": name, "header": {"frame_id": frame}, "operation": operation, **fields}


def cube(name, position=(1, 0, 0), side=0.1, **fields):
    return thing(name, **{"primitives": [primitive("box", *[side] * 3)], "pose": pose(position), **fields})


def state(joints, **fields):
    return {"joint_state": {"name": list(joints), "position": list(map(float, joints.values()))}, **fields}


def world(*objects, **fields):
    """A PlanningScene."""
    return {"world": {"collision_objects": list(objects)}, **fields}


def allowing(names, *pairs, **defaults):
    """An AllowedCollisionMatrix."""
    return {
        "entry_names": list(names),
        "entry_values": [{"enabled": [(a, b) in pairs or (b, a) in pairs for b in names]} for a in names],
        "default_entry_names": list(defaults),
        "default_entry_values": list(defaults.values()),
    }


def octomap(leaves, resolution, binary):
    """An Octomap. `leaves` tells for each path of child indices from the root whether it is occupied."""

    def write(below):
        children = [{path[1:]: full for path, full in below.items() if path[:1] == (i,)} for i in range(8)]
        if binary:
            codes = [0 if not child else 1 + child[()] if () in child else 3 for child in children]
            head = struct.pack("<H", sum(code << 2 * i for i, code in enumerate(codes)))
            return head + b"".join(write(c) for c, code in zip(children, codes, strict=True) if code == 3)
        mask = sum(bool(child) << i for i, child in enumerate(children))
        head = struct.pack("<fB", 2.0 if any(below.values()) else -0.4, mask)
        return head + b"".join(write(child) for child in children if child)

    data = np.frombuffer(write(leaves), np.int8).tolist()
    return {"id": "OcTree", "binary": binary, "resolution": resolution, "data": data}


def cloud(points, frame="world", kind="<f4", rows=1, row_padding=0):
    """A PointCloud2, with an intensity before x, y and z."""
    values = np.c_[np.ones(len(points)), np.reshape(points, (-1, 3))].astype(kind)
    size = values.itemsize
    data = np.pad(np.frombuffer(values.tobytes(), np.uint8).reshape(rows, -1), ((0, 0), (0, row_padding)))
    return {
        "header": {"frame_id": frame},
        "height": rows,
        "width": len(points) // rows,
        "fields": [
            {"name": name, "offset": i * size, "datatype": 7 if size == 4 else 8, "count": 1}
            for i, name in enumerate(["intensity", "x", "y", "z"])
        ],
        "is_bigendian": kind[0] == ">",
        "point_step": 4 * size,
        "row_step": data.shape[1],
        "data": data.ravel().tolist(),
    }


def furnished_fields():
    """A PlanningScene that uses nearly every field."""
    solids = [primitive("sphere", 0.1), primitive("cylinder", 0.2, 0.1), primitive("cone", 0.3, 0.1)]
    sheet = mesh([(1, 0, 0), (1, 1, 0), (1, 0, 1)], [(0, 1, 2)])
    cup = cube("cup", (0, 0, 0.1), frame="hand", subframe_names=["rim"], subframe_poses=[pose((0, 0, 0.05))])
    fields = world(
        cube("lone", pose=pose(quaternion=(0, 0, 0, -1)), primitive_poses=[pose((2, 0, 0))]),
        thing("many", pose=pose((1, 2, 3), QUARTER_TURN), primitives=solids, meshes=[sheet]),
        thing("floor", planes=[{"coef": [0.0, 0.0, 1.0, 0.5]}]),
        robot_state=state(
            STRAIGHT | {"grip": 0.03},
            multi_dof_joint_state={"joint_names": ["mount"], "transforms": [transform((0, 1, 0))]},
            attached_collision_objects=[{"link_name": "hand", "object": cup, "touch_links": ["left"]}],
        ),
        fixed_frame_transforms=[
            {"header": {"frame_id": "dock"}, "child_frame_id": "world", "transform": transform((0, 7, 0))}
        ],
        allowed_collision_matrix=allowing(["base", "floor", "cup"], ("base", "floor"), lone=True),
        link_padding=[{"link_name": "hand", "padding": 0.01}],
        link_scale=[{"link_name": "rod", "scale": 1.5}],
        object_colors=[{"id": "floor", "color": {"r": 0.5, "g": 0.25, "b": 0.0, "a": 1.0}}],
    )
    fields["world"]["octomap"] = {"octomap": octomap({(7, *[0] * 11, 7, 0, 0, 0): True}, 0.125, True)}
    return fields


def scene_from_message(message, robot):
    draft = Draft(Scene(), robot)
    apply_scene(draft, message)
    return draft.finish_or_raise()


def furnished():
    return scene_from_message(furnished_fields(), probe())

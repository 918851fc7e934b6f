"""Immutable shapes, shared by robot links and obstacles. Lengths are in metres."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Box:
    """Centred on its frame."""

    size: tuple[float, float, float]


@dataclass(frozen=True)
class Sphere:
    """Centred on its frame."""

    radius: float


@dataclass(frozen=True)
class Cylinder:
    """Along z, centred on its frame."""

    radius: float
    length: float


@dataclass(frozen=True)
class Cone:
    """Along z, with its base at -length / 2 and its tip at +length / 2."""

    radius: float
    length: float


@dataclass(frozen=True)
class Plane:
    """The thin, endless sheet normal . x + offset = 0, as in MoveIt; not a half-space."""

    normal: tuple[float, float, float]
    offset: float


@dataclass(frozen=True, eq=False)
class Mesh:
    """A surface of triangles, as in MoveIt; not a solid or a hull."""

    vertices: Array
    """(n, 3) float64"""
    faces: Array
    """(m, 3) int32 indices into `vertices`"""


@dataclass(frozen=True, eq=False)
class Voxels:
    """Solid cubes aligned with their frame: an octomap's occupied leaves, or a point cloud's cells."""

    centres: Array
    """(n, 3) float64"""
    sizes: Array
    """(n,) float64 edge lengths"""


Shape = Box | Sphere | Cylinder | Cone | Plane | Mesh | Voxels


@dataclass(frozen=True, eq=False)
class Part:
    """A shape placed in its owner's frame (a link's or an obstacle's)."""

    shape: Shape
    pose: Array = field(default_factory=lambda: np.eye(4))
    """(4, 4) owner <- shape"""

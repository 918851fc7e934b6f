"""Compiled kernels: kinematics, exact distance and certification, and the sphere cost. Internal."""

from mpsm_ros.collision._chain import Chain
from mpsm_ros.collision._cost import CostSettings, obstacle_costs
from mpsm_ros.collision._exact_model import ExactModel
from mpsm_ros.collision._kinematics import track_points
from mpsm_ros.collision._rule_model import build_rules, describe
from mpsm_ros.collision._rules import excesses, rule_curvature
from mpsm_ros.collision._sphere_model import admitting, build_sphere_model, corrected
from mpsm_ros.collision._spheres import SphereModel, free_states
from mpsm_ros.collision._threads import core_count, parallel_map

__all__ = [
    "Chain",
    "CostSettings",
    "ExactModel",
    "SphereModel",
    "admitting",
    "build_rules",
    "build_sphere_model",
    "core_count",
    "corrected",
    "describe",
    "excesses",
    "free_states",
    "obstacle_costs",
    "parallel_map",
    "rule_curvature",
    "track_points",
]

"""Paths and what is done to them: primitives, CHOMP, search and timing. Internal."""

from mpsm_ros.trajectory._chomp import Objective, Tether, reach, refine
from mpsm_ros.trajectory._primitives import (
    logistic_features,
    residual_features,
    second_difference,
    stomp_noise,
)
from mpsm_ros.trajectory._quintic import extremes
from mpsm_ros.trajectory._routes import ROUTE_POINTS, route_of
from mpsm_ros.trajectory._search import find_route
from mpsm_ros.trajectory._spline import SplineBasis, spline_basis
from mpsm_ros.trajectory._timing import time_path
from mpsm_ros.trajectory._trajectory import Trajectory

__all__ = [
    "ROUTE_POINTS",
    "Objective",
    "SplineBasis",
    "Tether",
    "Trajectory",
    "extremes",
    "find_route",
    "logistic_features",
    "reach",
    "refine",
    "residual_features",
    "route_of",
    "second_difference",
    "spline_basis",
    "stomp_noise",
    "time_path",
]

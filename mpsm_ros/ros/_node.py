"""The `mpsm` node: its parts, put together."""

from __future__ import annotations

from contextlib import ExitStack

from rclpy.node import Node

from mpsm_ros.ros._execution import Execution
from mpsm_ros.ros._motion_plan import MotionPlanService
from mpsm_ros.ros._parameters import warn_of_misspelt_parameters
from mpsm_ros.ros._review import Review
from mpsm_ros.ros._sampling import Sampling
from mpsm_ros.ros._saving import Saving
from mpsm_ros.ros._session import Session
from mpsm_ros.ros._training import Training


class Planner:
    """Serves on `node`, whose executor must be single-threaded. Slow work runs on other threads."""

    def __init__(self, node: Node) -> None:
        with ExitStack() as stack:
            session = Session(node)
            stack.callback(session.close)
            review = Review(node, session)
            stack.callback(review.close)
            training = Training(node, session, review)
            stack.callback(training.close)
            execution = Execution(node, session)
            stack.callback(execution.shutdown)  # the last in, so that closing stops the arm first
            Sampling(node, session, execution)
            Saving(node, session, review)
            MotionPlanService(node, session, training)
            warn_of_misspelt_parameters(node)
            self._parts = stack.pop_all()

    def close(self) -> None:
        self._parts.close()

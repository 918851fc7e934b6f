"""Learning the solution manifold in optimisation (LSMO), for any objective. Only training imports torch."""

from mpsm_ros.lsmo._curves import arc_lengths, even_points
from mpsm_ros.lsmo._decoder import Decoder
from mpsm_ros.lsmo._manifold import Manifold, learn_manifold
from mpsm_ros.lsmo._settings import PAPER_PLANNING, PAPER_TEST_FUNCTIONS, QUICK, Z_LIMIT, VaeSettings
from mpsm_ros.lsmo._shaping import shape_scores
from mpsm_ros.lsmo._vae import fit_vae

__all__ = [
    "PAPER_PLANNING",
    "PAPER_TEST_FUNCTIONS",
    "QUICK",
    "Z_LIMIT",
    "Decoder",
    "Manifold",
    "VaeSettings",
    "arc_lengths",
    "even_points",
    "fit_vae",
    "learn_manifold",
    "shape_scores",
]

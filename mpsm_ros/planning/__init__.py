"""From a problem to a family, and from z to a certified trajectory. Import the public names from mpsm_ros."""

from mpsm_ros.lsmo import Z_LIMIT
from mpsm_ros.planning._archive import pack_record, unpack_record
from mpsm_ros.planning._certifier import Certifier
from mpsm_ros.planning._family import SLOWEST, Family, Sample, family_to_record
from mpsm_ros.planning._family_file import RECIPES
from mpsm_ros.planning._survey import Survey
from mpsm_ros.planning._train import MOST_LATENT_DIMS, train
from mpsm_ros.planning._warm_up import warm_up
from mpsm_ros.planning._wishes import WISHES
from mpsm_ros.trajectory import Trajectory

__all__ = [
    "MOST_LATENT_DIMS",
    "RECIPES",
    "SLOWEST",
    "WISHES",
    "Z_LIMIT",
    "Certifier",
    "Family",
    "Sample",
    "Survey",
    "Trajectory",
    "family_to_record",
    "pack_record",
    "train",
    "unpack_record",
    "warm_up",
]

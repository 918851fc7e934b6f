"""Learn the family of good motions between a start and a goal, and choose one with a value z."""

from pkgutil import extend_path

# rosidl generates the action, srv and msg subpackages in another folder.
__path__ = extend_path(__path__, __name__)

__version__ = "0.1.0"

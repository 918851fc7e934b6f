"""The node. The only package that imports ROS, besides those built on it."""

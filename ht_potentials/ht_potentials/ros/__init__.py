"""The potentials' side of ROS."""

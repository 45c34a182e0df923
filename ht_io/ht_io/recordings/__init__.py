"""Recorded scans and poses: reading them with no ROS, and recording a run."""

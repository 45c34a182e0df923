"""Benchmarks in which the pose, the base or the lidar lies."""

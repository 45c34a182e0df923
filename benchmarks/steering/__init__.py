"""Benchmarks of driving: what the field does, and what a real base and lidar do."""

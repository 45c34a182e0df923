"""Runs under Gazebo Harmonic's physics."""

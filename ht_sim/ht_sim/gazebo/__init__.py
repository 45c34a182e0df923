"""Gazebo Harmonic as the world: finding it, talking to it, and stepping it."""

"""Poses, shapes, the robot's body, and the distances that it keeps."""

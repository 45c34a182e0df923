"""Robots that are not round."""

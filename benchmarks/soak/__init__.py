"""Thousands of random missions, to find what the suites do not."""

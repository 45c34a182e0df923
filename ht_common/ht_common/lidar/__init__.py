"""From what a lidar's driver says to what was there: each beam at its own time, and no artefacts."""

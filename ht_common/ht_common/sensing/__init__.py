"""From what the drivers say to what was so: the pose and the scans, each checked against the other."""

"""The safety layer: what the lidar shows and how it moves, one rollout through the base, and its critics."""

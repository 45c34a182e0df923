"""Pictures of runs and replays."""

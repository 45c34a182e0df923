"""What perception, the planner and the controller tell each other."""

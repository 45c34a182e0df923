"""Files of known obstacles: made from occupancy maps, and saved."""

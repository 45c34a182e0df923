"""Running a mission in the simulator or against a recording."""

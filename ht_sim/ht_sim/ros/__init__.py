"""What the simulator node uses of ROS."""

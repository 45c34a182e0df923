"""What the perception node needs of ROS besides."""

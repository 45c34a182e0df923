"""The maps of ROS's map_server, and their walls as shapes."""

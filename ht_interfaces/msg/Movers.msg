# All that moves in the lidar's view, at the time of the scan.
std_msgs/Header header
Mover[] movers

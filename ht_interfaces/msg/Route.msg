# Internal. What the planner tells the controller. With no waypoints the robot stands still.
std_msgs/Header header
string mission_id
bool running  # false while no mission needs the base, so that others may drive it
uint64 version
float64[2] origin
Waypoint[] waypoints
string[] keep_out  # names of the mission's regions
bool straight
string reason
float64[] manoeuvre  # empty, or the heading to set off with, the turn to it, 1 to reverse, and the top speed

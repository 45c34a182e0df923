# Internal. Each active node sends one every control period.
builtin_interfaces/Time stamp
string node
string mission_id              # the mission that the node is set up for
builtin_interfaces/Time since  # when it last started afresh
string state
string problem                 # why it cannot do its work; empty if it can
# The controller's feedback
bool at_rest
string hindrance
bool waiting_for_input
bool blocked
float64[] obstruction
bool among_movers
float64[] nearest_mover
float64[] position
float64[] touched
string fault
bool doubts_pose
float64[] correction
float64 sight
float64 speed
uint64 route_version
float64 progress

# How the present mission stands.
string STARTING = "starting"  # waiting for a pose or for another node
string RUNNING = "running"
string PAUSED = "paused"
string SUCCEEDED = "succeeded"
string FAILED = "failed"

string mission_id
string status
string reason    # what the robot is doing or waiting for, or why the mission ended
Failure failure
string[] word    # the regions entered so far; at most the last 1000
string[] prefix  # the regions still to visit
string[] cycle   # and then for ever, on a patrol
int64[] task_ids
string[] tasks
string action      # that the robot is waiting on; empty if there is none
string[] signals   # those that are true
string[] given_up  # the soft tasks that are broken or not planned for; at the end, those that are not met

# Internal. All that a node needs to join the present mission.
string id        # empty if there is no mission
string text      # a mission file that refers to no other file
string progress  # what a restarted planner carries on from
string[] retuned  # the parameters that have been set on the planner since it started

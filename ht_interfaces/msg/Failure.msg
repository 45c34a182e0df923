# Why a mission or a request did not succeed.
uint8 NONE = 0

# Refused before moving; a running mission is untouched.
uint8 BAD_INPUT = 10
uint8 SYNTAX = 11
uint8 UNKNOWN_REGION = 12
uint8 UNSATISFIABLE = 13
uint8 TOO_COMPLEX = 14
uint8 NOT_READY = 15  # the planner is not active, or has no mission to change

# Ended while running.
uint8 UNREACHABLE = 20
uint8 VIOLATED = 21
uint8 CANCELLED = 22
uint8 PREEMPTED = 23  # another mission took its place
uint8 STUCK = 24      # there is a way, but the robot has long made no progress along it
uint8 ACTION_FAILED = 25  # at every attempt, and the task cannot be met without it

uint8 code
string message

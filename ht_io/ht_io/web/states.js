// The controller's states, in words.

const STATES = {
  driving: "driving along the field",
  turning: "turning to the asked heading",
  lining_up: "turning on the spot, as a manoeuvre begins",
  looking: "turning to see all round before the first move",
  arrived: "stopped: at the last waypoint",
  idle: "standing: the planner has given it no route",
  slowed: "slowed: the safety layer sees something ahead",
  yielding: "giving way to something that moves",
  blocked: "stopped: the safety layer sees no room ahead",
  unreachable: "stopped: the waypoint is shut off, so a new route is needed",
  doubting: "standing, or trying gently: the commands, the pose and the scans disagree",
  bumped: "stopped: it has touched something",
  stale: "stopped: no fresh scan or pose",
};
const HELD_BACK = ["slowed", "blocked", "unreachable", "doubting", "bumped", "stale"];

// How the mission stands, and the controls that change it.

const LONGEST_STALL = 2000; // ms without a step of the robot's loop
const STATUSES = { absent: "no robot", idle: "ready", lost: "no link" };
let [steppedAt, pauses] = [-Infinity, 0];

const isUnderWay = () => ["starting", "running", "paused"].includes(live.status?.status);
const hasMission = () => !["absent", "idle", undefined].includes(live.status?.status);

/** A command that sets the robot off. It waits for the last edits, and a pause meanwhile withdraws it. */
async function order(name, args) {
  const before = pauses;
  return (await sendDraft()) && before === pauses && command(name, args);
}

function setText(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text; // or a screen reader would say it again
}

function statusInWords() {
  const { status, reason, action, answerable } = live.status ?? {};
  if (!element("lost").hidden) return ["lost", "What the robot is doing is not known."];
  if (performance.now() - steppedAt > LONGEST_STALL) return ["waiting", live.file?.simulated ? "The simulator is loading." : "Waiting for the robot."];
  if (status === "idle") return [status, draft.task.trim() ? "Press Start when the plan looks right." : "Draw the places, then say the task."];
  if (status === "paused") return [status, "The robot stands still, and keeps its mission."];
  if (action && answerable) return [status, `The robot waits for “${action}” to be done.`];
  return [status === "failed" && reason === "cancelled" ? "cancelled" : status, reason === "cancelled" ? "The robot has dropped its tasks." : `${capitalised(reason)}.`];
}

function showStatus() {
  const [status, reason] = statusInWords();
  const { action, answerable, warning } = live.status ?? {};
  const state = live.moment?.state;
  const isAsking = status === "running" && Boolean(action && answerable);
  setText("status", STATUSES[status] ?? status);
  setText("reason", reason);
  setText("state", status === "running" && !["idle", "arrived", undefined, warning && "stale"].includes(state) ? `${capitalised(STATES[state] ?? state)}.` : "");
  setText("warning", warning && status !== "lost" ? `${capitalised(warning)}.` : "");
  element("status").className = status;
  element("answer").hidden = !isAsking;
  element("bar").classList.toggle("asking", isAsking);
}

function showSignals() {
  const inForce = new Map(live.mission?.signals.map(({ name, hasSource }) => [name, hasSource]));
  const names = new Set([...draft.signals, ...(hasMission() ? inForce.keys() : [])]);
  const rows = [...names].map((name) => [name, Boolean(live.status?.signals?.includes(name)), inForce.get(name), draft.signals.includes(name)]);
  fill(element("signals"), rows, ([name, isOn, hasSource, isInDraft]) => {
    const flip = make("button", { role: "switch", ariaChecked: isOn, ariaLabel: name, disabled: hasSource !== false }, isOn ? "on" : "off");
    const remove = make("button", { ariaLabel: `Delete the signal ${name}`, disabled: !isInDraft }, "×");
    flip.title = hasSource ? "It sets itself" : hasSource === false ? "" : "The robot learns of it at the next start";
    flip.onclick = () => command("set_signal", { name, value: !isOn });
    remove.onclick = () => edit((next) => (next.signals = next.signals.filter((each) => each !== name)));
    return make("li", {}, flip, make("span", {}, name), remove);
  });
}

function showProgress() {
  const { status, word = [], stops: [prefix, cycle] = [[], []], tasks = [], given_up: givenUp = [] } = live.status ?? {};
  const mayMove = isUnderWay() || (status === "succeeded" && live.mission.signals.length > 0);
  for (const id of ["start", "start-name"]) setText(id, isUnderWay() ? "Restart" : "Start");
  element("start").classList.toggle("primary", !isUnderWay());
  element("start").disabled = !live.moment?.pose || !draft.task.trim();
  element("resume").disabled = status !== "paused";
  element("cancel").disabled = !isUnderWay();
  element("run").hidden = !hasMission();
  element("not-in-force").hidden = !mayMove || live.in_force || !draft.task.trim();
  setText("word", word.join(" → ") || "nothing yet");
  setText("stops", isUnderWay() ? [prefix.join(" → "), cycle.length && `for ever: ${cycle.join(" → ")}`].filter(Boolean).join(", then ") : "");
  setText("given-up", givenUp.join(", "));
  fill(element("tasks"), isUnderWay() ? tasks.filter(([task]) => task > 0 || !live.in_force) : [], ([task, formula]) => {
    const drop = make("button", { ariaLabel: `Drop the task ${formula}`, onclick: () => command("cancel", { task }) }, "Drop");
    return make("li", {}, make("code", {}, formula), task > 0 ? drop : "");
  });
  showSignals();
  showStatus();
}

function connectRun() {
  element("pause").onclick = () => {
    pauses++;
    command("pause");
  };
  element("start").onclick = async () => {
    if (isUnderWay() && !(await ask("The robot will drop what it is doing, and begin this task afresh.", "Restart"))) return;
    if (await order("start")) path.length = 0;
  };
  element("resume").onclick = () => command("resume");
  element("cancel").onclick = () => command("cancel");
  element("action-done").onclick = () => command("finish_action", { success: true });
  element("action-failed").onclick = () => command("finish_action", { success: false });
  element("clear-dropped").onclick = () => command("clear_dropped");
  element("reset").onclick = async () => (await sendDraft()) && (await command("reset")) && askForPlan();
  element("dismiss").onclick = () => notify("");
  element("new-signal").onsubmit = (event) => {
    event.preventDefault();
    edit((next) => next.signals.push(event.target.elements.label.value.trim()));
    event.target.reset();
  };
}

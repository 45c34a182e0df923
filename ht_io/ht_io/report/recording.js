// The recording, and what was true at each of its steps.

const data = JSON.parse(document.getElementById("data").textContent);
const lastStep = data.steps.length - 1;
const notes = {};
for (const note of data.notes) (notes[note.kind] ??= []).push(note);

/** The index of the last item whose key is at most `value`, or -1. */
function lastUpTo(items, value, key = (item) => item.step) {
  let [low, high] = [-1, items.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle;
    else high = middle;
  }
  return low;
}

const inForce = (items, step) => items[lastUpTo(items, step)];
const said = (kind, step) => inForce(notes[kind] ?? [], step)?.text ?? "";
const timeOf = (step) => data.steps[step][0] - data.steps[0][0];
const stepAt = (t) => Math.max(0, lastUpTo(data.steps, data.steps[0][0] + t + 1e-6, (row) => row[0]));
const shapesAt = (step) => data.shapes.filter(([came, went]) => came <= step && (went === null || step < went));
const routesToStops = data.routes.filter(({ waypoints }) => waypoints.length);

function sceneAt(step) {
  const route = inForce(data.routes, step);
  const keepOut = inForce(routesToStops, step)?.keepOut; // they still hold while the robot has no route
  return {
    pose: data.steps[step].slice(1, 4),
    mission: data.mission,
    world: data.world,
    regions: (data.mission?.regions ?? []).map((each) => ({ ...each, avoided: keepOut?.includes(each.name) })),
    shapes: shapesAt(step).map((row) => row.slice(2)),
    view: inForce(data.views, step),
    route,
    path: data.steps.slice(0, step + 1).map((row) => row.slice(1, 3)),
  };
}

const entries = (data.summary.word ?? []).map((name, i) => ({
  name,
  step: Math.min(lastStep, stepAt(data.summary.entered_at[i] - 1e-3) + (data.summary.entered_at[i] > 0)),
}));

const standstills = (data.summary.standstills ?? []).map((each) => ({
  ...each,
  from: stepAt(each.t - data.steps[0][0]),
  to: stepAt(each.t - data.steps[0][0] + each.duration),
}));
const firstSaying = (reason, from, to) =>
  notes.reason?.find(({ step, text }) => from < step && step <= to && text === reason)?.step ?? from;

function listEvents() {
  const event = (kind, step, text) => ({ kind, step, text });
  const newTasks = (notes.tasks ?? []).flatMap(({ step, text }, i) => {
    const before = notes.tasks[i - 1]?.text.split("\n") ?? [];
    const added = text.split("\n").filter((task) => task && !before.includes(task));
    return added.map((task) => event("task", step, `task: ${task}`));
  });
  const states = (notes.state ?? []).filter(({ text }) => text !== "driving");
  const endings = (notes.status ?? []).filter(({ text }) => text !== "running");
  return [
    ...entries.map(({ step, name }) => event("task", step, `entered ${name}`)),
    ...newTasks,
    ...(data.summary.signals ?? []).map(({ t, signal, value }) => event("task", stepAt(t), `${signal} became ${value}`)),
    ...(data.summary.actions ?? []).map(({ t, action, success }) =>
      event("task", stepAt(t), `${action} ${success ? "is done" : "failed"}`),
    ),
    ...routesToStops.map(({ step, reason }) => event("replan", step, `new route: ${reason}`)),
    ...endings.map(({ step, text }) => event("task", step, `${text}: ${said("reason", step)}`)),
    ...(notes.fault ?? []).map(({ step, text }) => event("stop", step, text ? `fault: ${text}` : "the fault has gone")),
    ...standstills.map(({ from, to, duration, reason }) =>
      // The robot is often still braking at the start, so the event is the first step that gives the reason.
      event("stop", firstSaying(reason, from, to), `stood for ${duration.toFixed(1)} s: ${reason.replace(/^stopped: /, "")}`),
    ),
    ...states.map(({ step, text }) => event("state", step, STATES[text] ?? text)),
  ].sort((a, b) => a.step - b.step);
}

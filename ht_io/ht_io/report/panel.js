// The text, the chart of commands, and the controls.

const [scrub, chart] = [element("scrub"), element("chart")];
const events = listEvents();
let playhead = null; // seconds, while playing

function showAll() {
  const shapes = data.mission ? [data.mission.workspace] : shapesAt(lastStep).map((row) => row.slice(2));
  fitCamera([...shapes.flatMap((shape) => outline(shape)), ...data.steps.map((row) => row.slice(1))]);
}

function drawChart(step) {
  const context = freshContext(chart);
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  const across = (index) => (index / Math.max(1, lastStep)) * width;
  context.fillStyle = `${colour("avoid")}40`;
  (notes.state ?? []).forEach(({ step: from, text }, i) => {
    const to = notes.state[i + 1]?.step ?? lastStep;
    if (HELD_BACK.includes(text)) context.fillRect(across(from), 0, Math.max(1, across(to - from)), height);
  });
  for (const { from, to } of standstills) context.fillRect(across(from), 0, across(to - from), height);
  context.fillStyle = colour("rule");
  context.fillRect(0, height / 2, width, 1);
  for (const [column, limit, ink] of [[5, "max_turn_rate", "route"], [4, "max_speed", "path"]]) {
    const top = 1.05 * (data.mission?.robot[limit] ?? 1);
    context.beginPath();
    data.steps.forEach((row, i) => context.lineTo(across(i), ((1 - row[column] / top) * height) / 2));
    context.strokeStyle = colour(ink);
    context.stroke();
  }
  context.fillStyle = colour("ink");
  context.fillRect(across(step) - 1, 0, 2, height);
}

function markEvent(step) {
  const listed = events.filter(({ row }) => !row.hidden);
  const [list, before, now] = [element("events"), document.querySelector(".now"), inForce(listed, step)?.row];
  if (now === before) return;
  before?.classList.remove("now");
  now?.classList.add("now");
  const offset = now ? now.offsetTop - list.scrollTop : -1;
  if (offset < 0 || offset > list.clientHeight - 30) list.scrollTop = (now?.offsetTop ?? 0) - list.clientHeight / 2;
}

function show(wanted = scrub.valueAsNumber) {
  scrub.value = wanted;
  const step = scrub.valueAsNumber;
  const [, , , , v, w] = data.steps[step];
  const texts = {
    clock: `${timeOf(step).toFixed(1)} s`,
    tasks: said("tasks", step) || data.summary.task,
    word: entries.filter((entry) => entry.step <= step).slice(-30).map(({ name }) => name).join(" → "),
    plan: said("plan", step),
    signals: said("signals", step),
    "given-up": said("given_up", step),
    reason: said("reason", step),
    state: STATES[said("state", step)] ?? said("state", step),
    command: `${v.toFixed(2)} m/s, ${w.toFixed(2)} rad/s`,
    count: `${shapesAt(step).length} squircles`,
  };
  for (const [id, text] of Object.entries(texts)) element(id).textContent = text || "–";
  scrub.setAttribute("aria-valuetext", texts.clock);
  drawMap(sceneAt(step));
  drawChart(step);
  markEvent(step);
}

function pause() {
  playhead = null;
  element("play").textContent = "Play";
}

function jumpTo(step) {
  pause();
  show(step);
}

function play() {
  const mine = (playhead = { t: scrub.valueAsNumber === lastStep ? 0 : timeOf(scrub.valueAsNumber) });
  element("play").textContent = "Pause";
  requestAnimationFrame(function tick(now) {
    if (playhead !== mine) return;
    mine.t += ((now - (mine.drawnAt ?? now)) / 1000) * element("pace").value;
    mine.drawnAt = now;
    show(stepAt(mine.t));
    if (scrub.valueAsNumber === lastStep) pause();
    requestAnimationFrame(tick);
  });
}

function fillPage() {
  const { status, reason, distance, time, collisions } = data.summary;
  document.title = element("title").textContent = data.title;
  element("verdict").textContent = element("verdict").className = status ?? "";
  const figures = collisions === undefined ? [] : [`${distance.toFixed(2)} m in ${time} s`, `${collisions} collisions`];
  element("figures").textContent = [reason, ...figures].filter(Boolean).join(" · ");
  scrub.max = lastStep;
  for (const event of events) {
    const [row, button, when] = ["li", "button", "time"].map((tag) => document.createElement(tag));
    when.textContent = `${timeOf(event.step).toFixed(1)} s`;
    button.append(when, event.text);
    button.onclick = () => jumpTo(event.step);
    row.className = event.kind;
    row.append(button);
    element("events").append((event.row = row));
  }
}

function connectControls() {
  scrub.oninput = () => jumpTo(scrub.valueAsNumber);
  element("play").onclick = () => (playhead ? pause() : play());
  element("filter").onchange = ({ target }) => {
    for (const { kind, row } of events) row.hidden = target.value !== "" && target.value !== kind;
    show();
  };
  chart.onpointerdown = chart.onpointermove = ({ buttons, offsetX }) => {
    if (buttons) jumpTo(Math.round((offsetX / chart.clientWidth) * lastStep));
  };
  connectCamera({ redraw: show, showAll, robotScale: () => data.mission?.robot.scale ?? 0.15 });
}

await loadWorld(data.world);
fillPage();
connectControls();
showAll();
show(0);
scrub.focus();

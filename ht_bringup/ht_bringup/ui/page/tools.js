// What a drag, a tap or a key does on the map.

const HANDLE_REACH = matchMedia("(pointer: coarse)").matches ? 20 : 10; // pixels
const LEAST_DRAG = 6; // pixels; anything shorter is a tap
const LEAST_SIZE = 0.1; // metres
let tool = "select";
let sketch = null; // during a drag: the `entry` that would result, with its `index`; or a `line`
let cursor = null; // the keyboard's place on the map

const robotScale = () => live.mission?.robot.scale ?? 0.18;
const bearing = (from, to) => Math.atan2(to[1] - from[1], to[0] - from[0]);

function discEntry(from, to) {
  return { center: from.map(tidy), radius: tidy(to ? Math.max(apart(from, to), LEAST_SIZE / 2) : 1.5 * robotScale()) };
}

function boxEntry(from, to) {
  if (!to) return { center: from.map(tidy), size: [tidy(4 * robotScale()), tidy(4 * robotScale())], kappa: 0.999 };
  const size = from.map((value, i) => tidy(Math.max(Math.abs(to[i] - value), LEAST_SIZE)));
  return { center: from.map((value, i) => tidy((value + to[i]) / 2)), size, kappa: 0.999 };
}

function dropWalker(from, to) {
  const across = bearing(live.moment.pose, from) + Math.PI / 2;
  command("drop", to ? { at: from, to } : { at: along(...from, across, -1), to: along(...from, across, 1) });
}

// `use(from, to)` gets no `to` for a tap.
const TOOLS = {
  select: {
    hint: "Drag a region to move it, or the floor to pan.",
    use: (point) => select(regionAt(point)),
  },
  region: {
    hint: "Tap to place a region, or drag outwards from its centre.",
    entry: discEntry,
    use: (from, to) => addRegion(discEntry(from, to), false),
  },
  keepOut: {
    hint: "Drag from corner to corner of the area to keep out of.",
    entry: boxEntry,
    use: (from, to) => addRegion(boxEntry(from, to), true),
  },
  goHere: {
    hint: "Tap where the robot should go now, or drag to give its heading too.",
    use: (from, to) => order("go_to", { position: from, heading: to && bearing(from, to) }),
  },
  box: { hint: "Tap to drop a box. The robot must find it for itself.", use: (at) => command("drop", { at }) },
  walker: { hint: "Drag the line that someone will walk to and fro on.", use: dropWalker },
};

function showHint() {
  const keys = selected >= 0 && tool === "select" ? "Arrows move the region, and with Shift resize it." : "Arrows move the cross, and Enter taps there.";
  element("hint").textContent = cursor ? `${keys} + and − zoom. Esc lets go.` : TOOLS[tool].hint;
}

function chooseTool(name) {
  tool = name;
  for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === name;
  mapCanvas.classList.toggle("drawing", name !== "select");
  redraw();
}

/** Each tool serves once, so that a stray tap never sends the robot off. */
function useTool(from, to) {
  TOOLS[tool].use(from, to);
  chooseTool("select");
}

/** The index of the smallest region that holds a point, or -1. */
function regionAt([x, y]) {
  const holds = (corners) =>
    corners.filter(([ax, ay], i) => {
      const [bx, by] = corners.at(i - 1);
      return ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax);
    }).length % 2;
  const area = ({ entry }) => boxOf(entry)[2] * boxOf(entry)[3];
  const found = draft.regions.filter(({ entry }) => holds(cornersOf(entry))).sort((a, b) => area(a) - area(b));
  return draft.regions.indexOf(found[0]);
}

/** Each is `at` a point, and gives the `entry` for another point. */
function handlesOf(entry) {
  const [x, y, width, height, theta] = boxOf(entry);
  const [centre, reach] = [[x, y], Math.max(width, height) / 2 + 26 / camera.scale];
  const sized = (point) => {
    const [length, angle] = [2 * apart(centre, point), bearing(centre, point) - theta];
    const sides = entry.radius ? [length, length] : [length * Math.cos(angle), length * Math.sin(angle)];
    return fitted(entry, [x, y, ...sides.map((side) => 2 * tidy(Math.max(Math.abs(side), LEAST_SIZE) / 2))]);
  };
  const corner = entry.radius ? along(x, y, -Math.PI / 4, entry.radius) : along(...along(x, y, theta, width / 2), theta - Math.PI / 2, height / 2);
  const turned = (point) => ({ ...entry, heading: tidy(bearing(centre, point)) });
  return [{ at: corner, entry: sized }, ...(entry.heading == null ? [] : [{ at: along(x, y, entry.heading, reach), entry: turned }])];
}

/** What a drag from a point does to a region: the entry for each later point. Null if it meets none. */
function regionDrag(from) {
  const chosen = draft.regions[selected]?.entry;
  const reach = chosen && Math.min(HANDLE_REACH / camera.scale, apart(from, boxOf(chosen)));
  const handle = chosen && handlesOf(chosen).find(({ at }) => apart(at, from) < reach);
  if (handle) return handle.entry;
  select(regionAt(from));
  if (selected < 0) return null;
  const { entry } = draft.regions[selected];
  const [x, y, ...size] = boxOf(entry);
  return (to) => fitted(entry, [tidy(x + to[0] - from[0]), tidy(y + to[1] - from[1]), ...size]);
}

function grab(from) {
  cursor = null;
  if (!link.isOpen || !draft.workspace) return null;
  const entryAt = tool === "select" ? regionDrag(from) : (to) => TOOLS[tool].entry?.(from, to);
  if (!entryAt) return null;
  const index = tool === "select" ? selected : -1;
  const cancel = () => (sketch = null);
  return {
    cancel,
    move(to) {
      if (sketch || apart(from, to) * camera.scale > LEAST_DRAG) sketch = { index, entry: entryAt(to), line: [from, to] };
    },
    end(to) {
      if (index < 0) useTool(from, sketch && to);
      else if (sketch && index === selected) edit((next) => (next.regions[index].entry = sketch.entry));
      cancel();
    },
  };
}

function mapKey(event) {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !link.isOpen) return;
  const place = cursor ?? [camera.x, camera.y];
  const metres = 10 ** Math.max(-2, Math.round(Math.log10(12 / camera.scale)));
  if (step && selected >= 0 && tool === "select") {
    const { entry } = draft.regions[selected];
    const box = boxOf(entry);
    const side = 2 * event.shiftKey + Math.abs(step[1]);
    box[side] = tidy(Math.max(box[side] + (step[0] + step[1]) * metres, event.shiftKey ? LEAST_SIZE : -Infinity));
    edit((next) => (next.regions[selected].entry = fitted(entry, box)), "keys");
    cursor = box.slice(0, 2);
  } else if (step) cursor = place.map((value, i) => value + step[i] * metres * (event.shiftKey ? 5 : 1));
  else if (event.key === "Enter" || event.key === " ") {
    if (cursor && !event.repeat) useTool(cursor, null); // the key that chose the tool may still be down
    cursor = place;
  } else if (event.key === "Delete" || event.key === "Backspace") deleteRegion();
  else if ("+=-".includes(event.key)) moveCamera(event.key === "-" ? 0.8 : 1.25, toScreen(place));
  else return;
  event.preventDefault();
  const [left, top] = toScreen(cursor ?? place);
  if (Math.min(left, top, mapCanvas.clientWidth - left, mapCanvas.clientHeight - top) < 0) [camera.x, camera.y] = cursor;
  redraw();
}

/** The draft's regions as they look now, with any drag under way. */
function shownRegions() {
  const regions = draft.regions.map(({ name, entry }, i) => ({
    name,
    entry: sketch?.index === i ? sketch.entry : entry,
    avoided: keepOuts.has(name) || (live.in_force && live.moment?.route?.keepOut.includes(name)),
  }));
  if (sketch?.entry && sketch.index < 0) regions.push({ name: "", entry: sketch.entry, avoided: tool === "keepOut" });
  return regions.map((region) => ({ ...region, corners: cornersOf(region.entry), slow: Boolean(region.entry.max_speed) }));
}

function drawTools(context, regions) {
  const [stroke, pixel] = [colour("path"), 1 / camera.scale];
  const facing = regions.filter(({ entry }) => entry.heading != null);
  const arrows = facing.map(({ entry }) => arrow(...boxOf(entry).slice(0, 2), entry.heading, Math.min(...boxOf(entry).slice(2, 4)) / 2.2));
  paint(context, arrows, { stroke: colour("region"), width: 1.5, open: true });
  if (selected >= 0) {
    const { corners, entry } = regions[selected];
    const handles = handlesOf(entry).map(({ at }) => at);
    paint(context, [corners], { stroke, width: 2 });
    if (handles[1]) paint(context, [[boxOf(entry), handles[1]]], { stroke, open: true, dash: [3, 3] });
    paint(context, handles.map((at) => disc(...at, 0.5 * HANDLE_REACH * pixel)), { fill: "white", stroke, width: 2 });
  }
  if (sketch && !sketch.entry && tool !== "box") {
    paint(context, [arrow(...sketch.line[0], bearing(...sketch.line), apart(...sketch.line))], { stroke, width: 2, open: true });
  }
  if (cursor) {
    const cross = [0, Math.PI / 2].map((angle) => [along(...cursor, angle, -12 * pixel), along(...cursor, angle, 12 * pixel)]);
    paint(context, cross, { stroke, width: 2, open: true });
  }
}

function connectTools() {
  for (const button of document.querySelectorAll("[data-tool]")) {
    button.onclick = ({ detail }) => {
      chooseTool(button.dataset.tool);
      if (detail) return;
      cursor ??= [camera.x, camera.y]; // it was pressed by a key
      mapCanvas.focus();
    };
  }
  mapCanvas.onkeydown = mapKey;
  element("undo").onclick = () => undo();
  element("redo").onclick = redo;
  chooseTool("select");
}

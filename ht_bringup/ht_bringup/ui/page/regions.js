// The regions' shapes, their list, and the forms for the selected one and for the workspace.

let selected = -1; // an index into draft.regions
const [regionForm, workspaceForm] = [element("region"), element("workspace")];

const tidy = (metres) => Math.round(metres * 100) / 100;
const shapeRow = ({ center, radius, size, theta, kappa }) =>
  radius ? [...center, 2 * radius, 2 * radius, 0, 0] : [...center, ...size, theta ?? 0, kappa ?? 0.99];
const cornersOf = (entry) => entry.polygon ?? outline(shapeRow(entry));

/** [x, y, width, height, theta] of the box round a region. */
function boxOf(entry) {
  if (!entry.polygon) return shapeRow(entry).slice(0, 5);
  const [left, bottom, right, top] = boundsOf(entry.polygon);
  return [(left + right) / 2, (bottom + top) / 2, right - left, top - bottom, 0];
}

/** The entry moved and stretched to a box. A disc takes the side that has changed. */
function fitted(entry, [x, y, width, height]) {
  const [oldX, oldY, oldWidth, oldHeight] = boxOf(entry);
  if (entry.polygon) {
    const corner = ([u, v]) => [x + ((u - oldX) * width) / oldWidth, y + ((v - oldY) * height) / oldHeight];
    return { ...entry, polygon: entry.polygon.map((each) => corner(each).map((value) => Number(value.toFixed(4)))) };
  }
  const size = entry.radius ? { radius: (width === oldWidth ? height : width) / 2 } : { size: [width, height] };
  return { ...entry, center: [x, y], ...size };
}

function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Rebuilds a list only if `content` has changed, and keeps the focus in its place. */
function fill(list, content, build) {
  if (list.shown === JSON.stringify(content)) return;
  list.shown = JSON.stringify(content);
  const focused = [...list.querySelectorAll("button")].indexOf(document.activeElement);
  list.replaceChildren(...content.map(build));
  list.querySelectorAll("button")[focused]?.focus();
}

function select(index) {
  if (regionForm.contains(document.activeElement)) document.activeElement.blur(); // what was typed is for the old one
  selected = index;
  edits.group = null;
  showRegions();
  for (const each of [element("regions").children[index], regionForm.elements.label]) each?.scrollIntoView({ block: "nearest" });
  redraw();
}

function addRegion(entry, isKeepOut) {
  const stem = isKeepOut ? "keep_out_" : "place_";
  let number = 1;
  while (namesOf(draft).includes(stem + number)) number++;
  edit((next) => {
    next.regions.push({ name: stem + number, entry });
    if (isKeepOut) next.task = withKeepOut(next.task, namesOf(next), stem + number, true);
  });
  select(draft.regions.length - 1);
}

function deleteRegion() {
  const index = selected;
  if (index < 0) return;
  select(-1);
  edit((next) => {
    next.task = withKeepOut(next.task, namesOf(next), next.regions[index].name, false);
    next.regions.splice(index, 1);
  });
  mapCanvas.focus();
}

/** A field whose value is undefined is hidden. One that is being typed in is left alone. */
function showFields(form, values) {
  for (const [name, value] of Object.entries(values)) {
    const field = form.elements[name];
    const text = String(typeof value === "number" ? Number(value.toFixed(3)) : (value ?? ""));
    field.parentElement.hidden = value === undefined;
    if (!field.isEdited) field.value = text;
  }
}

function showRegions() {
  if (selected >= draft.regions.length) selected = -1;
  const rows = draft.regions.map(({ name, entry }) => {
    const details = [entry.action, entry.wait && `${entry.wait} s`, entry.max_speed && `≤ ${entry.max_speed} m/s`];
    return [name, keepOuts.has(name), [keepOuts.has(name) && "keep-out", ...details].filter(Boolean).join(", ")];
  });
  fill(element("regions"), rows, ([name, isKeepOut, details], index) => {
    const onclick = () => select(index === selected ? -1 : index);
    return make("li", {}, make("button", { onclick, className: isKeepOut ? "keep-out" : "" }, name, make("small", {}, details)));
  });
  element("regions").querySelectorAll("button").forEach((button, i) => (button.ariaPressed = i === selected));
  element("no-regions").hidden = rows.length > 0;
  if (draft.workspace) {
    const [x, y, width, height] = boxOf(draft.workspace);
    showFields(workspaceForm, { x, y, width, height });
  }
  regionForm.hidden = selected < 0;
  if (selected < 0) return;
  const { name, entry } = draft.regions[selected];
  const [x, y, width, height, theta] = boxOf(entry);
  const degrees = (radians) => (radians == null ? null : Number(((radians * 180) / Math.PI).toFixed(1)));
  regionForm.elements.keepOut.checked = keepOuts.has(name);
  showFields(regionForm, {
    label: name,
    x,
    y,
    shape: entry.polygon ? "polygon" : entry.radius ? "disc" : "box",
    radius: entry.radius ?? undefined,
    theta: entry.size ? degrees(theta) : undefined,
    width: entry.radius ? undefined : width,
    height: entry.radius ? undefined : height,
    heading: degrees(entry.heading),
    wait: entry.wait ?? null,
    job: entry.action ?? null,
    max_speed: entry.max_speed ?? null,
  });
}

/** The entry with a field of its form taken in. */
function withField(entry, { name, value, valueAsNumber: number }) {
  const [box, side] = [boxOf(entry), ["x", "y", "width", "height"].indexOf(name)];
  const [x, y, width, height] = box;
  if (side >= 0) return value ? fitted(entry, box.with(side, number)) : entry;
  if (name === "radius") return value ? { ...entry, radius: number } : entry;
  if (name === "shape") {
    const { radius, size, theta, kappa, polygon, ...rest } = entry;
    const shape = value === "disc" ? { radius: tidy(width / 2) } : { size: [tidy(width), tidy(height)] };
    return { center: [x, y], ...shape, ...rest };
  }
  const { [name === "job" ? "action" : name]: _, ...without } = entry;
  if (!value.trim()) return without;
  if (name === "job") return { ...entry, action: value.trim() };
  return { ...entry, [name]: name === "heading" || name === "theta" ? Number(((number * Math.PI) / 180).toFixed(4)) : number };
}

function rename(name) {
  const old = draft.regions[selected].name;
  if (name !== old && (namesOf(draft).includes(name) || !/^[^"\\]+$/.test(name))) {
    notify(`A name must be new, not empty, and have no " or \\ in it.`);
    return showRegions();
  }
  edit((next) => {
    if (name !== old) next.task = withRenamed(next.task, namesOf(next), old, name);
    next.regions[selected].name = name;
  });
}

function connectRegions() {
  for (const form of [regionForm, workspaceForm]) {
    form.onsubmit = (event) => event.preventDefault();
    form.oninput = ({ target }) => (target.isEdited = true);
    form.addEventListener("change", ({ target }) => (target.isEdited = false), true);
    form.addEventListener("focusout", ({ target }) => (target.isEdited = false));
  }
  workspaceForm.onchange = ({ target }) => edit((next) => (next.workspace = withField(next.workspace, target)));
  regionForm.onchange = ({ target }) => {
    if (selected < 0) return;
    if (target.name === "label") return rename(target.value.trim());
    edit((next) => {
      const region = next.regions[selected];
      if (target.name === "keepOut") next.task = withKeepOut(next.task, namesOf(next), region.name, target.checked);
      else region.entry = withField(region.entry, target);
    });
  };
  element("delete").onclick = deleteRegion;
}

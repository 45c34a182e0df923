// The part of the map that is in view, and the mouse and fingers that pan and zoom it.

const element = (id) => document.getElementById(id);
const mapCanvas = element("map");
const follow = document.querySelector("#layers [name=follow]");
const camera = { x: 0, y: 0, scale: 1 }; // scale is in pixels a metre

const toScreen = ([x, y]) => [
  mapCanvas.clientWidth / 2 + (x - camera.x) * camera.scale,
  mapCanvas.clientHeight / 2 - (y - camera.y) * camera.scale,
];
const toMap = ([left, top]) => [
  camera.x + (left - mapCanvas.clientWidth / 2) / camera.scale,
  camera.y - (top - mapCanvas.clientHeight / 2) / camera.scale,
];
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function boundsOf(points) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
  }
  return box;
}

function fitCamera(points) {
  const [left, bottom, right, top] = boundsOf(points);
  const scale = Math.min(mapCanvas.clientWidth / (right - left + 0.3), mapCanvas.clientHeight / (top - bottom + 0.3));
  Object.assign(camera, { x: (left + right) / 2, y: (bottom + top) / 2, scale: 0.97 * scale });
}

/** Zooms by `factor`, and brings what was under the pixel `from` under the pixel `to`. */
function moveCamera(factor, from, to = from) {
  const held = toMap(from);
  camera.scale = Math.min(5000, Math.max(0.05, camera.scale * factor));
  const found = toMap(to);
  camera.x += held[0] - found[0];
  camera.y += held[1] - found[1];
}

/** `grab(point)` may take a drag for itself, by returning its `move(point)`, `end(point)` and `cancel()`. */
function connectCamera({ redraw, showAll, robotScale, grab }) {
  const pointers = new Map();
  const pixelOf = ({ offsetX, offsetY }) => [offsetX, offsetY];
  let drag = null;
  mapCanvas.onpointerdown = (event) => {
    mapCanvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    drag?.cancel(); // a second finger makes it a pinch
    drag = pointers.size === 1 && event.button === 0 ? grab?.(toMap(pixelOf(event))) : null;
    redraw();
  };
  mapCanvas.onpointermove = (event) => {
    const [from, to] = [pointers.get(event.pointerId), pixelOf(event)];
    if (!from) return;
    const other = [...pointers.values()].find((pixel) => pixel !== from);
    pointers.set(event.pointerId, to);
    if (drag) drag.move(toMap(to));
    else if (other) moveCamera((apart(to, other) + 1) / (apart(from, other) + 1), from, to);
    else moveCamera(1, from, to);
    follow.checked &&= Boolean(drag);
    redraw();
  };
  mapCanvas.onpointerup = mapCanvas.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    drag?.[event.type === "pointerup" ? "end" : "cancel"](toMap(pixelOf(event)));
    drag = null;
    redraw();
  };
  mapCanvas.onwheel = (event) => {
    event.preventDefault();
    moveCamera(Math.exp(-event.deltaY / 500), pixelOf(event));
    redraw();
  };
  element("layers").onchange = ({ target }) => {
    if (target === follow && follow.checked) camera.scale = Math.max(camera.scale, 16 / robotScale());
    redraw();
  };
  element("fit").onclick = () => {
    follow.checked = false;
    showAll();
    redraw();
  };
  window.onresize = () => redraw();
}

// Draws the map at one moment, in metres, through the camera.

const FEW_CORNERS = 8;
const palette = getComputedStyle(document.documentElement);
const colour = (name) => palette.getPropertyValue(`--${name}`).trim();
const layerOn = (name) => document.querySelector(`#layers [name=${name}]`).checked;
const bytes = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const mapImage = new Image();

/** Must be awaited before a world with a map is drawn. */
async function loadWorld(world) {
  if (!world?.map) return;
  mapImage.src = world.map.url;
  await mapImage.decode();
}

/** A cleared context, sharp on any screen, that is drawn on in CSS pixels. */
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  return context;
}

function outline([x, y, width, height, theta, kappa], count = 48) {
  return Array.from({ length: count }, (_, i) => {
    const even = (2 * Math.PI * i) / count;
    const angle = even + (kappa * Math.sin(4 * even)) / 4; // denser at the corners
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const length = Math.sqrt(2 / (1 + Math.sqrt(Math.max(0, 1 - (2 * kappa * cos * sin) ** 2))));
    const [u, v] = [(length * cos * width) / 2, (length * sin * height) / 2];
    return [x + u * Math.cos(theta) - v * Math.sin(theta), y + u * Math.sin(theta) + v * Math.cos(theta)];
  });
}

/** A building has thousands of shapes, so those out of view are left out, and thin ones get few corners. */
function outlinesInView(shapes) {
  const [across, up] = [mapCanvas.clientWidth / camera.scale, mapCanvas.clientHeight / camera.scale];
  return shapes
    .filter(([x, y, w, h]) => 2 * Math.abs(x - camera.x) < across + w + h && 2 * Math.abs(y - camera.y) < up + w + h)
    .map((shape) => outline(shape, Math.min(shape[2], shape[3]) * camera.scale < 5 ? FEW_CORNERS : 48));
}

/** Fills and strokes polylines that are given in metres; `width` is in pixels. */
function paint(context, lines, { fill, stroke, width = 1, open = false, dash = [] }) {
  const path = new Path2D();
  for (const points of lines) {
    points.forEach(([x, y], i) => (i ? path.lineTo(x - camera.x, y - camera.y) : path.moveTo(x - camera.x, y - camera.y)));
    if (!open) path.lineTo(points[0][0] - camera.x, points[0][1] - camera.y);
  }
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width / camera.scale });
  context.setLineDash(dash.map((pixels) => pixels / camera.scale));
  if (fill) context.fill(path);
  if (stroke) context.stroke(path);
}

const along = (x, y, heading, length) => [x + length * Math.cos(heading), y + length * Math.sin(heading)];
const disc = (x, y, radius) => outline([x, y, 2 * radius, 2 * radius, 0, 0]);

function arrow(x, y, heading, length) {
  const tip = along(x, y, heading, length);
  return [[x, y], tip, along(...tip, heading + 2.7, length / 3), tip, along(...tip, heading - 2.7, length / 3)];
}

function drawWorld(context, { walls, map, shapes }, movers) {
  if (walls) paint(context, [outline(walls)], { fill: colour(map ? "world" : "floor") });
  if (map) {
    context.save();
    context.translate(map.origin[0] - camera.x, map.origin[1] - camera.y);
    context.rotate(map.origin[2]);
    context.scale(map.resolution, map.resolution);
    context.imageSmoothingEnabled = camera.scale * map.resolution < 2;
    context.drawImage(mapImage, 0, 0);
    context.restore();
  }
  paint(context, outlinesInView(shapes), { fill: colour("world") });
  paint(context, outlinesInView(movers), { fill: colour("muted") });
}

function drawShapes(context, outlines) {
  const stroke = colour("shapes");
  paint(context, outlines.filter((corners) => corners.length > FEW_CORNERS), { fill: `${stroke}22`, stroke });
  paint(context, outlines.filter((corners) => corners.length === FEW_CORNERS), { stroke }); // filling takes longest
}

function drawField(context, { corner, spacing, headings }) {
  const turns = bytes(headings);
  const side = Math.sqrt(turns.length);
  const arrows = [...turns].flatMap((turn, i) => {
    const [x, y] = [corner[0] + (i % side) * spacing, corner[1] + Math.floor(i / side) * spacing];
    const heading = (turn / 255) * 2 * Math.PI;
    return turn === 255 ? [] : [arrow(...along(x, y, heading, -0.35 * spacing), heading, 0.7 * spacing)];
  });
  paint(context, arrows, { stroke: colour("field"), open: true });
}

function drawScan(context, { origin, angles: [first, last], unit, ranges }) {
  const lengths = new Uint16Array(bytes(ranges).buffer);
  const dots = [...lengths].flatMap((length, i) => {
    const [x, y] = along(...origin, first + ((last - first) * i) / Math.max(1, lengths.length - 1), length * unit);
    return length ? [[[x, y], [x + 0.1 / camera.scale, y]]] : [];
  });
  paint(context, dots, { stroke: colour("scan"), width: 2.5, open: true });
}

function drawRoute(context, { origin, waypoints, destinations }) {
  const stroke = colour("route");
  const arrows = destinations.filter((point) => point.length > 2).map((pose) => arrow(...pose, 18 / camera.scale));
  paint(context, [[origin, ...waypoints]], { stroke, open: true, dash: [4, 4] });
  paint(context, arrows, { stroke, width: 1.5, open: true });
  paint(context, destinations.map(([x, y]) => disc(x, y, 3.5 / camera.scale)), { fill: stroke });
}

function drawRobot(context, [x, y, theta], { footprint, scale }) {
  const shell = footprint?.map(([ahead, left]) => along(...along(x, y, theta, ahead), theta + Math.PI / 2, left));
  const nose = footprint ? Math.max(...footprint.map(([ahead]) => ahead)) : scale;
  const body = [shell ?? disc(x, y, scale), [[x, y], along(x, y, theta, nose)]];
  if (scale * camera.scale < 6) paint(context, [disc(x, y, 9 / camera.scale)], { stroke: colour("path"), width: 2 });
  paint(context, body, { fill: "#dbe4ffcc", stroke: colour("ink"), width: 1.5 });
}

function drawLabels(context, regions) {
  Object.assign(context, { font: "600 13px system-ui", textAlign: "center", strokeStyle: "white", lineWidth: 3 });
  for (const { name, corners, ink } of regions) {
    const [left, , right, top] = boundsOf(corners);
    const [x, y] = toScreen([(left + right) / 2, top]);
    context.fillStyle = ink;
    context.strokeText(name, x, y - 5);
    context.fillText(name, x, y - 5);
  }
  const metres = 10 ** Math.floor(Math.log10(200 / camera.scale));
  Object.assign(context, { fillStyle: colour("ink"), textAlign: "left" });
  context.fillRect(16, mapCanvas.clientHeight - 12, metres * camera.scale, 2);
  context.fillText(`${Number(metres.toPrecision(1))} m`, 16, mapCanvas.clientHeight - 17);
}

/**
 * `regions` have a `name`, `corners`, `avoided` and `slow`. `drawMore(context)` draws under the robot, in metres.
 */
function drawMap({ pose, mission, world: truth, regions, shapes, view, route, path }, drawMore) {
  const world = layerOn("world") && truth;
  const inkOf = ({ avoided, slow }) => colour(avoided ? "avoid" : slow ? "slow" : "region");
  const inked = regions.map((region) => ({ ...region, ink: inkOf(region) }));
  if (pose && layerOn("follow")) [camera.x, camera.y] = pose;

  const context = freshContext(mapCanvas);
  context.fillStyle = colour(world?.walls || world?.map ? "world" : "floor");
  context.fillRect(0, 0, mapCanvas.clientWidth, mapCanvas.clientHeight);
  context.save();
  context.transform(camera.scale, 0, 0, -camera.scale, mapCanvas.clientWidth / 2, mapCanvas.clientHeight / 2);
  if (world) drawWorld(context, world, view.movers);
  if (mission) paint(context, [outline(mission.workspace)], { stroke: colour("muted") });
  for (const { corners, ink } of inked) paint(context, [corners], { fill: `${ink}30`, stroke: ink });
  if (layerOn("shapes")) drawShapes(context, outlinesInView(shapes));
  if (layerOn("field") && view.field) drawField(context, view.field);
  if (layerOn("scan") && view.scan) drawScan(context, view.scan);
  for (const [x, y, vx, vy, radius] of view.tracks ?? []) {
    paint(context, [disc(x, y, radius), [[x, y], [x + vx, y + vy]]], { stroke: colour("mover"), width: 1.5 });
  }
  if (layerOn("path")) paint(context, [path], { stroke: colour("path"), width: 2, open: true });
  if (layerOn("route") && route) drawRoute(context, route);
  drawMore?.(context);
  if (pose) drawRobot(context, pose, mission?.robot ?? { scale: 0.15 });
  context.restore();
  drawLabels(context, inked);
}

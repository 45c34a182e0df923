// Takes each frame in, draws the map, and sets the page going.

const MOST_PATH_POINTS = 5000;
const HALF_STEP = 50; // ms
const path = [];
let [world, shownPose, fittedWorkspace, fittedCamera, isDrawDue] = [null, null, null, null, false];

function redraw() {
  if (isDrawDue || !draft.workspace) return;
  isDrawDue = true;
  requestAnimationFrame(() => {
    isDrawDue = false;
    const regions = shownRegions();
    const { view = {}, route } = live.moment ?? {};
    const mission = { workspace: shapeRow(draft.workspace), robot: live.mission?.robot };
    const scene = { pose: shownPose, mission, world, regions, shapes: [...live.shapes.values()], view, path };
    drawMap({ ...scene, route: route?.waypoints.length ? route : null }, (context) => {
      if (isUnderWay() && !live.in_force) {
        paint(context, live.mission.regions.map(({ corners }) => corners), { stroke: colour("muted"), dash: [5, 4] });
      }
      if (preview?.way && layerOn("route")) paint(context, [preview.way], { stroke: `${colour("route")}70`, width: 4, open: true });
      drawTools(context, regions);
    });
    showHint();
  });
}

function showAll() {
  fitCamera([...cornersOf(draft.workspace), ...(shownPose ? [shownPose] : [])]);
  camera.scale *= 0.94; // room for the hint and the names
  fittedCamera = JSON.stringify(camera);
}

/** Poses come ten times a second. One drawn halfway between makes the motion smooth. */
function moveRobot(pose) {
  const before = shownPose ?? pose;
  if (apart(before, pose) > 1 || live.status.status === "idle") path.length = 0;
  if (!path.length || apart(path.at(-1), pose) > 0.03) path.push(pose);
  if (path.length > MOST_PATH_POINTS) path.shift();
  const turn = Math.atan2(Math.sin(pose[2] - before[2]), Math.cos(pose[2] - before[2]));
  shownPose = [(before[0] + pose[0]) / 2, (before[1] + pose[1]) / 2, before[2] + turn / 2];
  if (!turn && !apart(before, pose)) return;
  setTimeout(() => {
    shownPose = live.moment.pose ?? shownPose;
    redraw();
  }, HALF_STEP);
}

function takeFrame(parts) {
  if (parts.edits) takeDraft();
  if (parts.file) showFile();
  if (parts.world) loadWorld(parts.world).then(() => (world = parts.world));
  if (parts.mission?.regions.length && live.file.is_new && !draft.regions.length) request("take_robots_mission").catch(() => {});
  const isFirstPose = parts.moment?.pose && !shownPose;
  if (parts.moment) steppedAt = performance.now();
  if (parts.moment?.pose) moveRobot(parts.moment.pose);
  if (isFirstPose || "in_force" in parts || parts.mission) askForPlan();
  const workspace = contentOf(draft.workspace);
  if (workspace !== fittedWorkspace || isFirstPose) showAll();
  fittedWorkspace = workspace;
  showProgress();
  redraw();
}

function pageKey(event) {
  const isTyping = event.target.matches("textarea, select, input:not([type=checkbox])");
  const [key, isControl] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  if (!isControl && (event.altKey ? event.code === "KeyP" : key === "p" && !isTyping)) {
    if (!event.repeat) element("pause").click();
  } else if (!link.isOpen) return;
  else if (isControl && key === "s") {
    if (regionForm.contains(event.target)) event.target.blur(); // takes in what was typed
    element("save").click();
  } else if (isControl && key === "z" && (!isTyping || event.target.id === "task")) event.shiftKey ? redo() : undo();
  else if (key === "escape") {
    if (!element("question").hidden) return element("no").click();
    [cursor, sketch] = [null, null];
    notify("");
    chooseTool("select");
    if (!isTyping) select(-1);
  } else return;
  event.preventDefault();
}

connectRegions();
connectTools();
connectTask();
connectRun();
connectFiles();
connectCamera({ redraw, showAll, robotScale, grab });
addEventListener("resize", () => fittedCamera === JSON.stringify(camera) && showAll());
document.onkeydown = pageKey;
connect(takeFrame);

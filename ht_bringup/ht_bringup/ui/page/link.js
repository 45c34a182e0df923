// The WebSocket to htnav: requests, the frames that say how things stand, and whether it is alive.

const LONGEST_SILENCE = 1000; // ms; the server answers a request for a frame within 250
const NOT_SENT = "the link is lost, so that was not sent";
const live = { shapes: new Map() }; // the latest of each part of a frame
const link = { socket: null, isOpen: false, pending: new Map(), count: 0, heardAt: performance.now() };

function request(name, args = {}) {
  return new Promise((resolve, reject) => {
    if (!link.isOpen) return reject(new Error(NOT_SENT));
    link.pending.set(++link.count, { resolve, reject });
    link.socket.send(JSON.stringify({ id: link.count, request: name, arguments: args }));
  });
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function notify(text) {
  element("notice-text").textContent = /^[a-z]+ /.test(text) ? capitalised(text) : text; // a name stays as it is
  element("notice").hidden = !text;
}

/** A request whose refusal is shown. Says whether it was carried out. */
async function command(name, args) {
  notify("");
  try {
    const isTooLate = !element("lost").hidden && name !== "pause" && name !== "cancel"; // it could arrive at any time
    if (isTooLate) throw new Error(NOT_SENT);
    await request(name, args);
    return true;
  } catch (error) {
    notify(error.message);
    return false;
  }
}

function showLink(isAlive) {
  if (element("lost").hidden === isAlive) return;
  element("lost").hidden = isAlive;
  document.body.classList.toggle("lost", !isAlive);
  showStatus();
}

/** A link that is only silent still takes edits, so that a hiccup does not take the focus away. */
function allowEdits(isAllowed) {
  link.isOpen = isAllowed;
  for (const part of document.querySelectorAll(".needs-link")) part.inert = !isAllowed;
}

function connect(onFrame) {
  const socket = (link.socket = new WebSocket(`ws://${location.host}/socket${location.search}`));
  const triedAt = performance.now();
  const giveUp = () => {
    clearInterval(watch);
    socket.onmessage = socket.onclose = null;
    socket.close();
    allowEdits(false);
    showLink(false);
    for (const { reject } of link.pending.values()) reject(new Error("the link was lost before an answer came"));
    link.pending.clear();
    setTimeout(() => connect(onFrame), 1000);
  };
  const watch = setInterval(() => {
    if (performance.now() - link.heardAt > LONGEST_SILENCE) showLink(false);
    if (performance.now() - Math.max(triedAt, link.heardAt) > 10 * LONGEST_SILENCE) giveUp();
  }, 100);
  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    const { id, result, error } = JSON.parse(data);
    const { resolve, reject } = link.pending.get(id);
    link.pending.delete(id);
    link.heardAt = performance.now();
    showLink(true);
    if (error === undefined) resolve(result);
    else reject(new Error(error));
  };
  socket.onopen = async () => {
    allowEdits(true);
    live.shapes.clear();
    for (let frame; (frame = await request("frame").catch(() => null)); ) {
      const { went = [], came = [], ...parts } = frame;
      for (const key of went) live.shapes.delete(key);
      for (const [key, shape] of came) live.shapes.set(key, shape);
      Object.assign(live, parts);
      onFrame(parts);
    }
  };
}

/** Makes `work` run once at a time, and once more if it was called for meanwhile. */
function coalesced(work, delay = 100) {
  let [running, again] = [null, false];
  const run = async () => {
    try {
      while (again) {
        await new Promise((resolve) => setTimeout(resolve, delay));
        again = false;
        await work();
      }
    } finally {
      running = null;
    }
  };
  return () => {
    again = true;
    return (running ??= run());
  };
}

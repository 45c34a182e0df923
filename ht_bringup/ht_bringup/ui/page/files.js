// Opening and saving. Questions are asked over the map, since a dialog would put Pause out of reach.

/** Resolves to the name typed or picked, or to true; or to null for no. */
function ask(text, yes, { name, names } = {}) {
  const [form, input, list] = [element("question"), element("file-input"), element("file-list")];
  const asker = document.activeElement;
  notify("");
  element("question-text").textContent = text;
  element("yes").textContent = yes;
  Object.assign(input, { hidden: !name, value: name ?? "" });
  list.hidden = !names;
  list.replaceChildren(...(names ?? []).map((each) => make("option", { value: each }, each)));
  form.hidden = false;
  (name ? input : names ? list : element("no")).focus();
  return new Promise((resolve) => {
    const close = (answer) => {
      form.hidden = true;
      asker.focus();
      resolve(answer);
    };
    element("no").onclick = () => close(null);
    form.onsubmit = (event) => {
      event.preventDefault();
      close(name ? input.value.trim() : names ? list.value : true);
    };
  });
}

async function save(asksName) {
  if (!(await sendDraft())) return;
  let name = asksName || live.file.is_new ? await ask("Save as", "Save", { name: live.file.name }) : live.file.name;
  if (!name) return;
  if (name !== live.file.name && !name.includes(".")) name += ".yaml";
  const { conflict } = await request("save", { name });
  if (conflict && (await ask(conflict, "Overwrite it"))) await request("save", { name, overwrite: true });
}

async function openFile() {
  const names = await request("files");
  if (!names.length) return notify("There is no mission file in this folder yet.");
  const name = await ask("Open", "Open", { names });
  const losses = [(edits.unsent || live.file.unsaved) && "Your changes are not saved.", live.file.simulated && isUnderWay() && "The simulated run will end."];
  if (!name || (losses.some(Boolean) && !(await ask(losses.filter(Boolean).join(" "), "Open anyway")))) return;
  await sendDraft();
  await request("open", { name });
}

function showFile() {
  const { name, is_new: isNew, unsaved, simulated } = live.file;
  document.body.classList.toggle("ros", !simulated);
  setText("robot-kind", simulated ? "Simulator" : "ROS robot");
  setText("file-name", (isNew ? "New mission" : name) + (unsaved ? " (not saved)" : ""));
  document.title = `${element("file-name").textContent} – Harmonic Tree`;
}

function connectFiles() {
  const reporting = (work) => () => work().catch((error) => notify(error.message));
  element("open").onclick = reporting(openFile);
  element("save").onclick = reporting(() => save(false));
  element("save-as").onclick = reporting(() => save(true));
}

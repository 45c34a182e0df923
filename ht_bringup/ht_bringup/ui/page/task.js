// The task: its patterns, its text, what it means, and the plan that it would give.

let chosen = []; // the names picked for the pattern, in order
let preview = null; // the server's: a `plan` with its `way`, or a `problem`

const pattern = () => PATTERNS[element("pattern").selectedIndex];
const patternText = () => pattern().write(chosen.map(spelt), draft.signals.includes(chosen[0]));

function showPattern() {
  const { hint, least = 1, most = Infinity, takesSignal } = pattern();
  const names = takesSignal ? namesOf(draft) : draft.regions.map(({ name }) => name);
  chosen = chosen.filter((name, i) => names.includes(name) && !(i && draft.signals.includes(name)));
  const rows = names.map((name) => [name, chosen.indexOf(name) + 1, chosen.length >= (draft.signals.includes(name) ? 1 : most)]);
  fill(element("choices"), rows, ([name, rank, isFull]) => {
    const onclick = () => {
      chosen = rank ? chosen.filter((each) => each !== name) : [...chosen, name];
      showPattern();
    };
    const button = make("button", { onclick, ariaPressed: rank > 0, disabled: isFull && !rank }, name);
    if (rank) button.dataset.rank = rank;
    return button;
  });
  element("pattern-hint").textContent = names.length ? hint : "Draw some places first.";
  element("add-pattern").disabled = chosen.length < least;
  element("add-pattern-now").disabled = chosen.length < least;
}

/** Marks the `span`, which counts code points, under the text of the box `id`. */
function showMarks(id, span) {
  const letters = [...element(id).value, " "];
  const [start, end] = span ? [span[0], Math.max(span[1], span[0] + 1)] : [0, 0];
  const part = (from, to) => letters.slice(from, to).join("");
  element(`${id}-marks`).replaceChildren(part(0, start), span ? make("mark", {}, part(start, end)) : "", part(end));
}

/** Shows the meaning of the formula in a box, or its error. Says whether it is a good one. */
async function explain(id) {
  const formula = element(id).value;
  const found = formula.trim() ? await request("explain", { formula }).catch((error) => ({ problem: error.message })) : {};
  if (formula !== element(id).value) return false;
  showMarks(id, found.span);
  element(`${id}-meaning`).textContent = found.sentence ?? "";
  element(`${id}-problem`).textContent = capitalised(found.problem ?? "");
  element(id).ariaInvalid = Boolean(found.problem);
  return Boolean(found.sentence && !found.problem);
}

const checkTask = coalesced(async () => {
  if (edits.unsent) return; // it is called again once they are sent
  if (await explain("task")) askForPlan();
  else showPreview(null);
}, 0);

const askForPlan = coalesced(async () => {
  const [asked, isWanted] = [contentOf(draft), draft.task.trim() && !element("task-problem").textContent && !live.in_force];
  const found = isWanted && live.moment?.pose ? await request("preview").catch(() => null) : null;
  if (asked === contentOf(draft)) showPreview(live.in_force ? null : found);
});

function showPreview(found) {
  preview = found;
  element("plan").textContent = found?.problem ? `No plan: ${found.problem}.` : found ? `Plan, on the map so far: ${found.plan}.` : "";
  element("plan").className = found?.problem ? "problem" : "route";
  redraw();
}

function showTask() {
  if (element("task").value !== draft.task) element("task").value = draft.task;
  showMarks("task");
  showPattern();
}

function connectTask() {
  const takeChosen = () => {
    const text = patternText();
    chosen = [];
    showPattern();
    element("pattern").focus({ preventScroll: true });
    return text;
  };
  element("pattern").append(...PATTERNS.map(({ title }) => make("option", {}, title)));
  element("pattern").onchange = () => {
    chosen = chosen.slice(0, pattern().most);
    showPattern();
  };
  element("add-pattern").onclick = () => edit((next) => (next.task = withClause(next.task, namesOf(next), takeChosen())));
  element("add-pattern-now").onclick = () => order("add_urgent_task", { formula: takeChosen() });
  element("task").oninput = ({ target }) => edit((next) => (next.task = target.value), "typing");
  element("task").onblur = () => (edits.group = null);

  const explainUrgent = coalesced(() => explain("urgent"));
  element("urgent").oninput = () => {
    showMarks("urgent");
    explainUrgent();
  };
  element("urgent").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    element("urgent-form").requestSubmit();
  };
  element("urgent-form").onsubmit = async (event) => {
    event.preventDefault();
    if (await order("add_urgent_task", { formula: element("urgent").value })) element("urgent").value = "";
    element("urgent").oninput();
  };
}

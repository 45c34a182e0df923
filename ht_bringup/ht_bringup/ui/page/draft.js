// The mission being edited: its history for undo, and keeping it the same as the server's.

const MOST_UNDONE = 200;
let draft = { workspace: null, regions: [], signals: [], task: "" };
let keepOuts = new Set();
const edits = { done: [], undone: [], group: null, unsent: 0 };

const namesOf = ({ regions, signals }) => [...regions.map(({ name }) => name), ...signals];
const contentOf = (mission) =>
  JSON.stringify(mission, (key, value) => {
    if (key === "saved_as") return undefined;
    return value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value;
  });

function showDraft(next) {
  draft = next;
  const names = namesOf(draft);
  keepOuts = new Set(clausesOf(draft.task, names).map((clause) => barredBy(clause, names)));
  element("undo").disabled = !edits.done.length;
  element("redo").disabled = !edits.undone.length;
  showRegions();
  showTask();
  showProgress();
  redraw();
}

/** Resolves once the server has the draft as it is now, to whether it took it. */
const sendDraft = (() => {
  let wasTaken = true;
  const send = coalesced(async () => {
    const [sent, count] = [draft, edits.unsent];
    if (!count) return;
    const error = await request("edit", { edits: sent }).then(() => null, (refusal) => refusal);
    edits.unsent -= count;
    wasTaken = !error;
    if (!error) live.edits = sent;
    else if (!edits.unsent) {
      notify(`That change was not made. ${error.message}`);
      const index = edits.done.findLastIndex((each) => contentOf(each) === contentOf(live.edits));
      if (index >= 0) edits.done.length = index;
      showDraft(live.edits);
    }
    checkTask();
  });
  return () => (edits.unsent ? send().then(() => wasTaken) : Promise.resolve(true));
})();

function replaceDraft(next) {
  edits.unsent++;
  showDraft(next);
  sendDraft();
}

/** `change` alters a copy of the draft. Changes in a row with the same `group` are undone together. */
function edit(change, group = null) {
  const next = structuredClone(draft);
  change(next);
  if (contentOf(next) === contentOf(draft)) return showRegions();
  if (!group || group !== edits.group) edits.done = [...edits.done.slice(1 - MOST_UNDONE), draft];
  Object.assign(edits, { undone: [], group });
  notify("");
  replaceDraft(next);
}

function undo(from = edits.done, to = edits.undone) {
  if (!from.length) return;
  to.push(draft);
  edits.group = null;
  replaceDraft(from.pop());
}

const redo = () => undo(edits.undone, edits.done);

/** The server's draft has come: this page's own echo, another page's change, or another file. */
function takeDraft() {
  if (edits.unsent) return;
  if (contentOf(live.edits) === contentOf(draft)) return void (draft = live.edits);
  Object.assign(edits, { done: [], undone: [], group: null });
  showDraft(live.edits);
  checkTask();
}

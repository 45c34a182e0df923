// Writes LTL for the patterns, and changes a task's text where a region is renamed or kept out of.

const spelt = (name) => (/^[a-z_]\w*$/.test(name) && !/^(xor|true|false)$/i.test(name) ? name : `"${name}"`);
const forEach = (prefix) => (names) => names.map((name) => prefix + name).join(" & ");

// `write` takes the chosen names, already spelt, and whether the first is a signal.
const PATTERNS = [
  {
    title: "Visit in order",
    hint: "Choose the places, first to last.",
    write: (names) => names.reduceRight((rest, name) => (rest ? `F(${name} & ${rest})` : `F ${name}`), ""),
  },
  { title: "Visit all", hint: "Choose the places. The robot finds the best order.", write: forEach("F ") },
  { title: "Visit either", hint: "Choose two or more places. Any one will do.", least: 2, write: (names) => `F(${names.join(" | ")})` },
  { title: "Patrol", hint: "Choose two or more places to visit for ever.", least: 2, write: forEach("G F ") },
  { title: "Never enter", hint: "Choose the places to keep out of.", write: forEach("G !") },
  {
    title: "Not before",
    hint: "Choose the place that must wait, then the one that comes first.",
    least: 2,
    most: 2,
    write: ([later, first]) => `(!${later} W ${first})`,
  },
  {
    title: "Whenever",
    hint: "Choose a signal or a place, then where to go each time.",
    least: 2,
    most: 2,
    takesSignal: true,
    write: ([cause, place], isSignal) => (isSignal ? `(${cause} -> ${place})` : `G(${cause} -> F ${place})`),
  },
];

/** Each has its `text` and `index`, and a `name` with the operators `before` it if it is one of `names`. */
function tokensOf(task, names) {
  const word = String.raw`[\p{L}\p{N}_]`;
  const bare = names.filter((name) => new RegExp(`^${word}`, "u").test(name) && !/^([FGXURWMV]|xor)$/.test(name));
  const known = bare.sort((a, b) => b.length - a.length).map((name) => name.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  const pattern = `"([^"]*)"|([FGX]*?)(${known.join("|") || "(?!)"})(?![-.]?${word})|${word}+(?:[-.]${word}+)*|&&|\\S`;
  return [...task.matchAll(new RegExp(pattern, "gu"))].map((match) => ({
    text: match[0],
    index: match.index,
    name: match[1] ?? match[3],
    before: match[2] ?? "",
  }));
}

function withRenamed(task, names, from, to) {
  const found = tokensOf(task, names).filter(({ name }) => name === from);
  return found.reduceRight(
    (text, token) => text.slice(0, token.index) + `${token.before} ${spelt(to)}`.trim() + text.slice(token.index + token.text.length),
    task,
  );
}

/** The outermost operands of &. A task whose outermost operator binds more weakly is one, in brackets. */
function clausesOf(task, names) {
  const clauses = [];
  let [depth, start] = [0, 0];
  for (const { text, index, name } of tokensOf(task, names)) {
    if (name !== undefined) continue;
    depth += (text === "(") - (text === ")");
    if (depth) continue;
    if (/^([-=|+^\\∨∪→⟶⇒⟹↔⇔⊕]|xor)$/.test(text)) return [`(${task.trim()})`];
    if (/^(&&?|∧)$/.test(text)) {
      clauses.push(task.slice(start, index));
      start = index + text.length;
    }
  }
  return [...clauses, task.slice(start)].map((clause) => clause.trim()).filter(Boolean);
}

const withClause = (task, names, clause) => [...clausesOf(task, names), clause].join(" & ");

/** The region that a clause forbids for good, if that is all that it says. */
function barredBy(clause, names) {
  const tokens = tokensOf(clause, names).filter(({ text }) => text !== "(" && text !== ")");
  const [always, not, region] = tokens;
  return tokens.length === 3 && always.text === "G" && not.text === "!" && !region.before ? region.name : undefined;
}

function withKeepOut(task, names, name, isKeptOut) {
  if (isKeptOut) return withClause(task, names, `G !${spelt(name)}`);
  const clauses = clausesOf(task, names);
  const kept = clauses.filter((clause) => barredBy(clause, names) !== name);
  return kept.length < clauses.length ? kept.join(" & ") : task;
}

// The explanation of a value: a tree of its causes, which goes back to the scan in which each state was set.

function drawWhy(run, root, now, visit) {
  const OPEN_ROWS = 16;
  const told = new Set();

  // A box that reads a variable says no more than whatever wrote it.
  const essence = (fact, moment) => {
    for (;;) {
      const causes = run.causes(fact, moment);
      const same = (other) => run.facts[other].label.toLowerCase() === run.facts[fact].label.toLowerCase();
      if (run.facts[fact].origin === "state" || causes.length !== 1 || !same(causes[0])) return fact;
      fact = causes[0];
    }
  };

  // What to say of a state, and the moments whose causes explain it.
  const history = (fact, moment) => {
    const { kind, scan } = Run.entry(run.facts[fact].history, moment)[1];
    if (kind === "initial") return { note: moment === 0 ? "its initial value" : "unchanged since power-up", at: moment === 0 ? [] : [moment] };
    // The causes of a state are those of the moment before, and the scan that set it may have been skipped.
    const from = run.moments.findIndex((other) => other.scan > scan);
    const isShown = run.moments[from - 1].scan === scan;
    const note = `${kind === "set_in" ? "set in" : "changing since"} scan ${grouped(scan)}`;
    return { note, at: !isShown || from === moment ? [moment] : [from, moment] };
  };

  const row = (fact, moment) => {
    fact = essence(fact, moment);
    const { label, origin, item } = run.facts[fact];
    const past = origin === "state" ? history(fact, moment) : null;
    const causes = (of, at) => run.causes(of, at).map((cause) => [cause, run.facts[of].origin === "state" ? at - 1 : at]);
    // The box that wrote a state would only say the same again.
    const unwrapped = ([cause, at]) => {
      const isEcho = run.facts[cause].label === label && run.facts[cause].origin === "write";
      return isEcho && causes(cause, at).length === 1 ? causes(cause, at) : [[cause, at]];
    };
    const { ran } = run.facts[fact];
    const below = past ? past.at.flatMap((at) => causes(fact, at)).flatMap(unwrapped) : causes(run.shown(fact, moment) === null ? ran : fact, moment);
    const notes = { input: "set from outside", unknown: "not known to the model", state: past?.note };
    const note = notes[origin] ?? (item === null ? "" : run.items[item].place);
    const line = make("button", "reason");
    const value = run.shown(fact, moment);
    line.append(make("code", "", label), ...(value === null ? [" is not run"] : [" = ", make("strong", "", value)]));
    if (moment !== now) line.append(make("span", "when", `${past ? "before" : "in"} ${run.scan(moment)}`));
    else if (past) line.append(make("span", "when", "before this scan"));
    line.append(make("span", "note", note));
    line.addEventListener("click", (event) => {
      event.preventDefault();
      visit(fact, past ? Math.max(0, (past.at[0] ?? 1) - 1) : moment);
    });
    if (below.length === 0) return { node: line };
    const node = make("details");
    node.appendChild(make("summary")).append(line);
    let children = null;
    const fill = () => {
      children ??= below.map(([cause, at]) => row(cause, at));
      node.append(...children.map((child) => child.node));
      return children;
    };
    node.addEventListener("toggle", () => children || fill());
    return { node, fill, key: `${fact} ${past ? past.note : run.since(fact, moment)}`, size: below.length };
  };

  const top = row(root, now);
  let rows = 1;
  const queue = [top];
  for (const entry of queue) {
    if (!entry.fill || told.has(entry.key) || (entry !== top && rows + entry.size > OPEN_ROWS)) continue;
    told.add(entry.key);
    rows += entry.size;
    queue.push(...entry.fill());
    entry.node.open = true;
  }
  return [make("h3", "", `Why, in ${run.scan(now)}`), top.node];
}

// The run in words: for each scan, the inputs and variables that change, of those that the failure depends on.
function drawEvents(run, choose) {
  const words = { TRUE: "on", FALSE: "off" };
  const said = (changes) => changes.map(([name, value]) => `${name} ${words[value] ?? `= ${value}`}`).join(", ");
  const list = make("ol", "events");
  for (const { moment, inputs, variables } of run.story) {
    const line = list.appendChild(make("li")).appendChild(make("button", "reason"));
    const cause = said(inputs) || (moment === 0 ? "inputs off" : "same inputs");
    line.append(make("strong", "", `${run.scan(moment)}: `), cause, variables.length > 0 ? ` → ${said(variables)}` : "");
    line.addEventListener("click", () => choose(moment));
  }
  return list;
}

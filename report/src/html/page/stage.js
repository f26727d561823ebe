// Ties the controls, the timing diagram, the bodies and the explanation to the scan that is shown.

function startStage(stage) {
  const one = (selector) => stage.querySelector(selector);
  const all = (selector) => [...stage.querySelectorAll(selector)];
  const run = new Run(JSON.parse(one("script").textContent));
  const [slider, choice] = [one(".controls input"), one("select")];
  let now = run.last;
  let asked = run.clause;

  const timing = drawTiming(run, (moment) => show(moment), (fact) => explain(fact));
  const waves = make("div", "waves");
  waves.append(...timing.nodes);
  one(".timing").append(waves, drawEvents(run, (moment) => show(moment)));

  function showValues(node) {
    const execution = run.execution(node.dataset.values, now);
    const pin = ([name, fact], sign) => {
      const label = name === "result" && sign === ":=" ? "→ " : name && `${name} ${sign} `;
      const button = make("button", sign === ":=" ? "written" : "", label + run.value(fact, now));
      button.dataset.why = fact;
      return button;
    };
    const { opens, in_text } = run.items[node.dataset.values];
    const others = (pins, isOutput) => pins.filter(([name]) => !in_text.some((own) => own.name === name && own.is_output === isOutput));
    const pins = execution && [...others(execution.inputs, false).map((p) => pin(p, "=")), ...others(execution.outputs, true).map((p) => pin(p, ":="))];
    node.replaceChildren(...(pins ?? [make("span", "note", "not run")]));
    if (opens !== null) node.appendChild(make("button", "opens", "open")).dataset.item = node.dataset.values;
  }

  function showInText(node) {
    const execution = run.execution(node.dataset.of, now);
    const [, fact] = execution?.[node.classList.contains("written") ? "outputs" : "inputs"].find(([name]) => name === node.dataset.pin) ?? [];
    node.hidden = fact === undefined;
    if (fact !== undefined) [node.textContent, node.dataset.why] = [run.value(fact, now), fact];
  }

  function showTransition(node) {
    const [isEnabled, fires] = [node.dataset.enabled, node.dataset.why].map((fact) => run.shown(fact, now) === "TRUE");
    node.textContent = fires ? "fires" : "does not fire";
    node.hidden = !isEnabled;
  }

  function paint() {
    all("[data-value]").forEach((node) => (node.textContent = run.shown(node.dataset.value, now) ?? ""));
    all("[data-pin]").forEach(showInText);
    all("[data-enabled]").forEach(showTransition);
    all("[data-values]").forEach(showValues);
    for (const node of all(".wire, .step")) {
      const { why, from, to } = node.dataset;
      node.classList.toggle("on", run.shown(why, now) === "TRUE");
      node.classList.toggle("off", run.shown(why, now) === "FALSE");
      const leads = to !== undefined && (from === undefined ? run.itemDecides(to, now) : run.leads(Number(from), to, now));
      node.classList.toggle("decides", leads && run.decides(why, now));
    }
    for (const node of all(".item")) {
      node.classList.toggle("decides", run.itemDecides(node.dataset.item, now));
      node.classList.toggle("idle", !run.execution(node.dataset.item, now));
    }
    all(".network").forEach((network) => network.classList.toggle("decides", network.querySelector(".decides") !== null));
  }

  // Opens the few networks that are nearest to the clause on the deciding path.
  function unfold() {
    const OPEN_NETWORKS = 4;
    const deciding = all(".network .item.decides");
    const networkOf = new Map(deciding.map((node) => [Number(node.dataset.item), node.closest(".network")]));
    const path = new Set([[run.clause, run.last].join()]);
    const nearest = new Set();
    for (const entry of path) {
      const [fact, moment] = entry.split(",").map(Number);
      if (moment === now && networkOf.has(run.facts[fact].item)) nearest.add(networkOf.get(run.facts[fact].item));
      if (nearest.size === OPEN_NETWORKS) break;
      const at = run.facts[fact].origin === "state" ? moment - 1 : moment;
      if (at >= now) run.causes(fact, moment).forEach((cause) => path.add([cause, at].join()));
    }
    for (const body of all(".body")) {
      const networks = [...body.querySelectorAll(".network")];
      if (networks.length > OPEN_NETWORKS && networks.some((network) => nearest.has(network))) {
        networks.forEach((network) => (network.open = nearest.has(network)));
      }
    }
  }

  function show(moment, keepExplanation) {
    now = Math.max(0, Math.min(run.last, moment));
    const { time, gap } = run.moments[now];
    slider.value = now;
    one(".scan").textContent = `${run.scan(now)} of ${grouped(run.moments[run.last].scan)}${time ? `, at ${time}` : ""}`;
    one(".gap").textContent = gap ?? "";
    [one(".back").disabled, one(".forward").disabled] = [now === 0, now === run.last];
    timing.show(now);
    paint();
    unfold();
    if (!keepExplanation) explain(asked);
  }

  function openBody(index) {
    all(".body").forEach((body, other) => (body.hidden = other !== index));
    if (choice) choice.value = index;
  }

  function mark(fact) {
    const { item } = run.facts[fact];
    all(".item").forEach((node) => node.classList.toggle("asked", Number(node.dataset.item) === item));
  }

  function visit(fact, moment) {
    show(moment, true);
    mark(fact);
    const { item } = run.facts[fact];
    if (item === null) return;
    if (!one(".body:not([hidden]) .item.asked")) openBody(run.items[item].body);
    const node = one(".body:not([hidden]) .item.asked");
    if (node?.closest(".network")) node.closest(".network").open = true;
    node?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  function explain(fact) {
    asked = fact;
    mark(fact);
    one(".reset").hidden = fact === run.clause;
    one(".reasons").replaceChildren(...drawWhy(run, fact, now, visit));
  }

  function activate(target) {
    const why = target.closest("[data-why]")?.dataset.why;
    const item = target.closest("[data-item]")?.dataset.item;
    if (target.dataset.body !== undefined) return openBody(Number(target.dataset.body));
    if (why !== undefined) return explain(Number(why));
    if (item === undefined) return;
    if (run.items[item].opens !== null) return openBody(run.items[item].opens);
    const facts = run.factsOf[item].filter((fact) => run.facts[fact].origin !== "passing");
    const fact = facts.find((other) => run.decides(other, now)) ?? facts[0];
    if (fact !== undefined) explain(fact);
  }

  one(".bodies").addEventListener("click", (event) => activate(event.target));
  one(".back").addEventListener("click", () => show(now - 1));
  one(".forward").addEventListener("click", () => show(now + 1));
  one(".reset").addEventListener("click", () => explain(run.clause));
  slider.addEventListener("input", () => show(Number(slider.value)));
  choice?.addEventListener("change", () => openBody(Number(choice.value)));
  stage.step = (event) => {
    if (event.key === "Enter" && event.target instanceof SVGElement) activate(event.target);
    const moment = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: run.last }[event.key];
    const isElsewhere = ["Home", "End"].includes(event.key) && !stage.contains(event.target);
    if (moment === undefined || event.altKey || event.target === choice || isElsewhere) return;
    event.preventDefault();
    show(moment);
  };

  show(now);
}

function startOpenResults() {
  for (const stage of document.querySelectorAll(".result[open] .stage")) stage.step ?? startStage(stage);
}

function openLinked(link) {
  const result = /^#result-\d+$/.test(link) && document.querySelector(link);
  if (result) result.open = true;
  startOpenResults();
}

document.addEventListener("toggle", startOpenResults, true);
document.addEventListener("click", (event) => event.target.hash && openLinked(event.target.hash));
// The keys go to the run that has the focus, else to the first one in view.
document.addEventListener("keydown", (event) => {
  const inView = (stage) => stage.getBoundingClientRect().bottom > 80;
  const stage = event.target.closest?.(".stage") ?? [...document.querySelectorAll(".result[open] .stage")].find(inView);
  stage?.step?.(event);
});
openLinked(location.hash);

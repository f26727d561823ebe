// One run: its values and causes at each moment. Users' text reaches the page only as textContent.
"use strict";

function make(tag, className, text) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  if (text !== undefined) node.textContent = text;
  return node;
}

const grouped = (number) => number.toLocaleString("en-US");

class Run {
  constructor(scene) {
    Object.assign(this, scene);
    this.last = this.moments.length - 1;
    this.factsOf = this.items.map(() => []);
    this.facts.forEach((fact, index) => fact.item === null || this.factsOf[fact.item].push(index));
  }

  // The entry of a list of changes that is in force at a moment.
  static entry(changes, moment) {
    let [low, high] = [0, changes.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (changes[middle][0] <= moment) low = middle;
      else high = middle;
    }
    return changes[low];
  }

  value(fact, moment) {
    return Run.entry(this.facts[fact].values, moment)[1];
  }

  // An element that has not run has no value.
  shown(fact, moment) {
    const { ran } = this.facts[fact];
    return ran === null || this.value(ran, moment) === "TRUE" ? this.value(fact, moment) : null;
  }

  // The moment from which the fact has had its present value.
  since(fact, moment) {
    return Run.entry(this.facts[fact].values, moment)[0];
  }

  decides(fact, moment) {
    return Run.entry(this.facts[fact].decides, moment)[1];
  }

  // The causes that have a name. Those of a state are facts of the moment before.
  causes(fact, moment) {
    const direct = (of, at) => Run.entry(this.facts[of].causes, at)[1];
    const at = this.facts[fact].origin === "state" ? moment - 1 : moment;
    const all = new Set(direct(fact, moment));
    for (const cause of all) {
      if (this.facts[cause].origin === "passing") direct(cause, at).forEach((further) => all.add(further));
    }
    return [...all].filter((cause) => this.facts[cause].origin !== "passing");
  }

  itemDecides(item, moment) {
    return this.factsOf[item].some((fact) => this.decides(fact, moment));
  }

  // Whether the deciding path goes from one element into another.
  leads(from, to, moment) {
    const comesFrom = (cause) => this.facts[cause].item === from;
    return this.factsOf[to].some((fact) => this.decides(fact, moment) && this.causes(fact, moment).some(comesFrom));
  }

  // Of a statement's passes through a loop: the last that decides, else the last that ran.
  execution(item, moment) {
    const ran = this.items[item].runs.filter((run) => this.value(run.ran, moment) === "TRUE");
    return ran.findLast((run) => run.outputs.some(([, fact]) => this.decides(fact, moment))) ?? ran.at(-1);
  }

  scan(moment) {
    return `scan ${grouped(this.moments[moment].scan)}`;
  }
}

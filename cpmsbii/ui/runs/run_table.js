// The table of runs, which follows search.js in one module. Ticks live here, so that a live update keeps them.
// Search, order and unfolded sweeps live in the URL, so that a reload and Back keep them too.
// Users' text only ever goes into textContent and attributes.

const tables = new WeakMap();
const VIEW = ["search", "sort", "unfold"];
const USUAL_SORT = "-started";

export default function ({ data, parentElement, setTriggerValue }) {
  if (!tables.has(parentElement)) tables.set(parentElement, new RunTable(parentElement));
  const table = tables.get(parentElement);
  table.ask = (action, ids) => setTriggerValue("asked", { action, ids });
  Object.assign(table, data);
  table.readAddress();
  table.draw();
}

class RunTable {
  ticked = new Set();
  elements = new Map();
  path = location.pathname;

  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.headings = [...root.querySelectorAll("th[data-column]")];
    this.search = this.find("[type=search]");
    this.search.oninput = () => this.changeView();
    this.find("thead input").onchange = (event) => this.tick(this.listedRuns, event.target.checked);
    for (const heading of this.headings) heading.onclick = () => this.sortBy(heading.dataset.column);
    for (const button of root.querySelectorAll("[data-action]")) {
      button.onclick = () => this.ask(button.dataset.action, this.chosen);
    }
  }

  // The URL's view, else the last one: on leaving, Streamlit puts the next page's query in this page's history.
  readAddress() {
    if (location.search === this.address || location.pathname !== this.path) return;
    const given = new URLSearchParams(location.search);
    const query = VIEW.some((name) => given.has(name)) ? given : new URLSearchParams(window.lastRunsView);
    const known = (sort) => this.headings.some(({ dataset }) => dataset.column === sort?.replace(/^-/, ""));
    const sort = [query.get("sort"), USUAL_SORT].find(known);
    this.order = { column: sort.replace(/^-/, ""), direction: sort.startsWith("-") ? -1 : 1 };
    this.search.value = query.get("search") ?? "";
    this.unfolded = new Set(query.getAll("unfold"));
    this.writeAddress();
  }

  changeView() {
    this.writeAddress();
    this.draw();
  }

  // It is replaced, since a step of history for each key would make Back useless.
  writeAddress() {
    const sort = (this.order.direction < 0 ? "-" : "") + this.order.column;
    const url = new URL(location.href);
    url.search = new URLSearchParams([
      ...(this.search.value ? [["search", this.search.value]] : []),
      ...(sort === USUAL_SORT ? [] : [["sort", sort]]),
      ...[...this.unfolded].map((id) => ["unfold", id]),
    ]);
    history.replaceState(history.state, "", url);
    this.address = window.lastRunsView = location.search;
  }

  sortBy(column) {
    this.order = { column, direction: column === this.order.column ? -this.order.direction : 1 };
    this.changeView();
  }

  tick(runs, on) {
    for (const run of runs) on ? this.ticked.add(run.id) : this.ticked.delete(run.id);
    this.draw();
  }

  sorted(rows) {
    const { column, direction } = this.order;
    return [...rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[column].value);
      if (a === null || b === null) return (a === null) - (b === null);
      return direction * (typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : a - b);
    });
  }

  // Each visible row, with the runs that it stands for.
  listed() {
    const matches = rowFilter(this.search.value);
    return this.sorted(this.rows).flatMap((row) => {
      if (!row.members.length) return matches(row) ? [{ row, runs: [row], kind: "run" }] : [];
      const runs = row.members.filter((member) => matches(member, row.cells.name.text));
      const inOrder = this.order.column === "started" ? runs : this.sorted(runs);
      // A sweep's row sums up all of its runs, so a search that finds only some shows which.
      const narrowed = runs.length < row.members.length;
      const shown = narrowed || this.unfolded.has(row.id) ? inOrder : [];
      const members = shown.map((member) => ({ row: member, runs: [member], kind: "member" }));
      return runs.length ? [{ row, runs, kind: "sweep", narrowed }, ...members] : [];
    });
  }

  draw() {
    const listed = this.listed();
    this.listedRuns = listed.filter(({ kind }) => kind !== "member").flatMap(({ runs }) => runs);
    const all = new Set(this.rows.flatMap((row) => (row.members.length ? row.members : [row])).map(idOf));
    this.ticked = new Set([...this.ticked].filter((id) => all.has(id)));
    const found = new Set(this.listedRuns.map(idOf));
    this.chosen = [...this.ticked].filter((id) => found.has(id));

    // Rows are updated in place, or a click that spans an update would be lost.
    const body = this.find("tbody");
    const elements = new Map(listed.map(({ row }) => [row.id, this.elements.get(row.id) ?? this.newRow(row)]));
    for (const [id, element] of this.elements) if (!elements.has(id)) element.remove();
    this.elements = elements;
    let next = body.firstElementChild;
    for (const entry of listed) {
      const element = elements.get(entry.row.id);
      this.fill(element, entry);
      if (element === next) next = next.nextElementSibling;
      else body.insertBefore(element, next);
    }
    this.drawSurroundings(all.size);
  }

  drawSurroundings(total) {
    for (const heading of this.headings) {
      const direction = this.order.direction > 0 ? "ascending" : "descending";
      heading.ariaSort = heading.dataset.column === this.order.column ? direction : null;
    }
    this.showTick(this.find("thead input"), this.listedRuns);
    const [ticked, found] = [this.chosen.length, this.listedRuns.length];
    const tooMany = ticked > this.mostCompared;
    const count = `${found < total ? `${found} of ` : ""}${total} ${total === 1 ? "run" : "runs"}`;
    const limit = tooMany ? `; Compare takes up to ${this.mostCompared}` : "";
    const hidden = this.ticked.size - ticked;
    const ignored = hidden ? ` (${hidden} hidden by the search ${hidden === 1 ? "does" : "do"} not count)` : "";
    setText(this.find(".count"), this.ticked.size ? `${count}, ${ticked} ticked${ignored}${limit}` : count);
    this.find("[data-action=compare]").disabled = !ticked || tooMany;
    this.find("[data-action=delete]").disabled = !ticked;
    this.find(".nothing").hidden = found > 0;
  }

  showTick(box, runs) {
    const count = runs.filter((run) => this.ticked.has(run.id)).length;
    box.checked = count > 0 && count === runs.length;
    box.indeterminate = count > 0 && count < runs.length;
  }

  newRow(row) {
    const element = document.createElement("tr");
    element.dataset.id = row.id;
    add(add(element, "td", "tick"), "input").type = "checkbox";
    for (const heading of this.headings) {
      const cell = add(element, "td", `${heading.dataset.column} ${heading.className}`);
      for (const tag of heading.dataset.column === "name" ? ["button", "small"] : ["span"]) add(cell, tag);
    }
    add(element, "td", "actions");
    return element;
  }

  fill(element, { row, runs, kind, narrowed }) {
    element.className = kind;
    const box = element.querySelector("input");
    box.ariaLabel = `Tick ${row.cells.name.text}`;
    box.onchange = () => this.tick(runs, box.checked);
    this.showTick(box, runs);
    for (const [column, { text }] of Object.entries(row.cells)) {
      setText(element.querySelector(`.${column}`).firstChild, text);
    }
    setText(element.querySelector("small"), row.note);
    element.querySelector(".against").title = row.cells.against.text;
    element.querySelector(".status span").className = row.colour;

    const name = element.querySelector(".name button");
    if (kind === "sweep") {
      name.ariaExpanded = narrowed || this.unfolded.has(row.id);
      name.disabled = narrowed;
      name.onclick = () => {
        if (!this.unfolded.delete(row.id)) this.unfolded.add(row.id);
        this.changeView();
      };
    } else {
      name.disabled = !row.opens;
      name.onclick = () => this.ask("open", [row.id]);
    }
    this.fillActions(element.querySelector(".actions"), row);
  }

  fillActions(cell, row) {
    if (cell.textContent !== row.actions.join("")) {
      cell.replaceChildren();
      for (const action of row.actions) add(cell, "button").textContent = action;
    }
    const ids = (row.members.length ? row.members : [row]).map(idOf);
    for (const button of cell.children) {
      const action = button.textContent.toLowerCase();
      button.onclick = () => this.ask(action === "rename" && row.members.length ? "rename sweep" : action, ids);
    }
  }
}

function idOf(row) {
  return row.id;
}

function add(parent, tag, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

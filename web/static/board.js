// Editing on the Gantt chart: dragging a run, moving it by keyboard, and the forms beside the chart.
// Every edit is sent as one of those forms, and the server decides whether it can be made.

const DRAG_PIXELS = 5;
const EDGE_PIXELS = 40;
const VIEW = "hedgeplan-board";

class Board {
  constructor(gantt) {
    this.gantt = gantt;
    this.chart = gantt.chart;
    this.forms = Object.fromEntries([...document.querySelectorAll("#line-forms form")].map((form) => [form.id, form]));
    this.move = this.forms.move.elements;
    this.chart.addEventListener("chosen", () => this.fillForms());
    this.chart.addEventListener("keydown", (event) => this.moveByKey(event));
    this.chart.addEventListener("pointerdown", (event) => this.beginDrag(event));
    this.move.machine.addEventListener("change", () => this.offerPlaces(this.laneOf(this.move.machine.value)));
    document.addEventListener("submit", () => this.noteView());
    this.restoreView();
  }

  get bar() {
    return this.chart.querySelector(".chosen[data-line]");
  }

  laneOf(machine) {
    return this.gantt.lanes.find((lane) => lane.dataset.machine === machine);
  }

  // The first bar of each line on the lane. A line that pauses has several.
  linesOn(lane) {
    const seen = new Set();
    return [...lane.querySelectorAll("[data-line]")].filter((bar) => !seen.has(bar.dataset.line) && seen.add(bar.dataset.line));
  }

  othersOn(lane) {
    return this.linesOn(lane).filter((bar) => bar.dataset.line !== this.bar.dataset.line);
  }

  fillForms() {
    document.getElementById("line-forms").hidden = !this.bar;
    if (!this.bar) return;
    const about = JSON.parse(this.bar.dataset.about);
    for (const form of Object.values(this.forms)) form.elements.line.value = this.bar.dataset.line;
    this.move.machine.replaceChildren(...about.machines.filter((name) => this.laneOf(name)).map((name) => new Option(name, name)));
    this.move.machine.value = this.bar.parentNode.dataset.machine;
    this.offerPlaces(this.bar.parentNode);
    this.forms.split.elements.quantity.value = Math.round(about.quantity / 2);
    this.toggle(this.forms.lock, about.locked, "Lock", "Unlock");
    this.toggle(this.forms.overtime, about.overtime, "Allow overtime", "Forbid overtime");
  }

  toggle(form, isOn, toSwitchOn, toSwitchOff) {
    form.elements.on.value = isOn ? "no" : "yes";
    form.querySelector("button").textContent = isOn ? toSwitchOff : toSwitchOn;
  }

  offerPlaces(lane) {
    const places = this.othersOn(lane).map((bar) => new Option(`before ${bar.textContent}, ${this.dayOf(bar)}`, bar.dataset.line));
    this.move.before.replaceChildren(...places, new Option("last", ""));
    this.move.before.value = this.lineAfter(lane, this.bar.getBoundingClientRect().left + 1);
  }

  dayOf(bar) {
    return this.momentAt(bar.parentNode, bar.getBoundingClientRect().left).toUTCString().slice(0, 11).replace(",", "");
  }

  // The plant's times are taken as UTC, so that the browser's own time zone cannot shift them.
  momentAt(lane, x) {
    const box = lane.getBoundingClientRect();
    const minutes = Math.max((x - box.left) / box.width, 0) * this.chart.dataset.minutes;
    return new Date(Date.parse(`${this.chart.dataset.start}Z`) + 60000 * Math.round(minutes));
  }

  lineAfter(lane, x) {
    const middle = (box) => box.left + box.width / 2;
    return this.othersOn(lane).find((bar) => middle(bar.getBoundingClientRect()) > x)?.dataset.line ?? "";
  }

  send(lane, before, at = "") {
    this.move.machine.replaceChildren(new Option(lane.dataset.machine, lane.dataset.machine));
    this.move.before.replaceChildren(new Option("", before));
    this.move.at.value = at;
    this.forms.move.requestSubmit();
  }

  // Left and right swap the run with its neighbour. Up and down take it to the next machine that can make it.
  moveByKey(event) {
    if (!event.shiftKey || !event.key.startsWith("Arrow") || event.target !== this.bar || this.isBusy) return;
    event.preventDefault();
    const lane = this.bar.parentNode;
    const lines = this.linesOn(lane).map((bar) => bar.dataset.line);
    const place = lines.indexOf(this.bar.dataset.line);
    if (event.key === "ArrowLeft" && place > 0) return this.send(lane, lines[place - 1]);
    if (event.key === "ArrowRight" && place < lines.length - 1) return this.send(lane, lines[place + 2] ?? "");
    const able = this.gantt.lanes.filter((lane) => JSON.parse(this.bar.dataset.about).machines.includes(lane.dataset.machine));
    const other = able[able.indexOf(lane) + { ArrowUp: -1, ArrowDown: 1 }[event.key]];
    if (other) return this.send(other, this.lineAfter(other, this.bar.getBoundingClientRect().left + 1));
    const why = { ArrowLeft: "It is the first run.", ArrowRight: "It is the last run." }[event.key];
    document.getElementById("about").textContent = why ?? `No machine ${event.key === "ArrowUp" ? "above" : "below"} can make it.`;
  }

  // A finger drags only the chosen bar, so that it can scroll the chart from any other.
  beginDrag(down) {
    const bar = down.target.closest("[data-line]");
    if (!bar || down.button || this.isBusy || (down.pointerType === "touch" && bar !== this.bar)) return;
    this.gantt.choose(bar);
    const scrolled = [this.chart.scrollLeft, this.chart.scrollTop];
    const able = JSON.parse(bar.dataset.about).machines;
    const drag = new AbortController();
    const on = (type, listener) => addEventListener(type, listener, { signal: drag.signal });
    const laneAt = (event) => this.gantt.lanes.find((lane) => lane.getBoundingClientRect().bottom > event.clientY);
    const end = () => {
      drag.abort();
      bar.classList.remove("dragged");
      bar.style.translate = "";
      for (const lane of this.gantt.lanes) lane.classList.remove("unable");
    };
    on("pointermove", (event) => {
      const [x, y] = [event.clientX - down.clientX, event.clientY - down.clientY];
      if (!bar.matches(".dragged") && Math.hypot(x, y) < DRAG_PIXELS) return;
      bar.classList.add("dragged");
      for (const lane of this.gantt.lanes) lane.classList.toggle("unable", !able.includes(lane.dataset.machine));
      this.scrollNearAnEdge(event);
      bar.style.translate = `${x + this.chart.scrollLeft - scrolled[0]}px ${y + this.chart.scrollTop - scrolled[1]}px`;
    });
    on("pointerup", (event) => {
      const [lane, left, wasDragged] = [laneAt(event), bar.getBoundingClientRect().left, bar.matches(".dragged")];
      const isOnTheChart = event.clientY >= this.chart.getBoundingClientRect().top;
      end();
      if (wasDragged && lane && isOnTheChart) this.send(lane, this.lineAfter(lane, event.clientX), this.momentAt(lane, left).toISOString().slice(0, 16));
    });
    on("pointercancel", end);
    on("keydown", (event) => event.key === "Escape" && end());
  }

  scrollNearAnEdge(event) {
    const frame = this.chart.getBoundingClientRect();
    const push = (at, low, high) => (at < low + EDGE_PIXELS ? -1 : at > high - EDGE_PIXELS ? 1 : 0) * (EDGE_PIXELS / 2);
    this.chart.scrollBy(push(event.clientX, this.chart.querySelector(".name").getBoundingClientRect().right, frame.right), push(event.clientY, frame.top, frame.bottom));
  }

  // The answer is a new page, which opens where this one was.
  noteView() {
    this.isBusy = true;
    this.chart.ariaBusy = "true";
    const [left, top, line] = [this.chart.scrollLeft, this.chart.scrollTop, this.bar?.dataset.line];
    sessionStorage.setItem(VIEW, JSON.stringify({ zoom: this.gantt.zoom, left, top, line }));
  }

  restoreView() {
    const view = JSON.parse(sessionStorage.getItem(VIEW));
    sessionStorage.removeItem(VIEW);
    if (!view) return;
    this.gantt.zoomBy(view.zoom);
    this.chart.scrollTo(view.left, view.top);
    const line = document.querySelector("[role=alert]") ? view.line : this.chart.dataset.chosen || view.line;
    this.gantt.bars.find((bar) => line && bar.dataset.line === line)?.focus({ preventScroll: true });
  }
}

if (gantt?.chart.matches("[data-editing]")) new Board(gantt);

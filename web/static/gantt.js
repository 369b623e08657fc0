// Zooming, searching, selecting and moving by keyboard in the Gantt chart. The bars are laid out by the server.

const MOST_ZOOM = 32;

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.append(text ?? "", ...children);
  return made;
}

class Gantt {
  constructor(chart) {
    this.chart = chart;
    this.bars = [...chart.querySelectorAll(".run")];
    this.lanes = [...chart.querySelectorAll("[data-machine]")];
    this.orders = [...document.querySelectorAll("#orders tbody tr")];
    this.zoom = 1;
    this.current = this.bars[0];
    if (this.current) this.current.tabIndex = 0;
    this.listen();
  }

  listen() {
    const chooseTarget = (event) => event.target.matches(".run") && this.choose(event.target);
    this.chart.addEventListener("focusin", chooseTarget);
    this.chart.addEventListener("click", chooseTarget);
    this.chart.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.altKey || event.metaKey) return;
      if (event.key === "+" || event.key === "-") this.zoomBy(event.key === "+" ? 2 : 0.5);
      if (event.key.startsWith("Arrow") && !event.shiftKey && event.target === this.current) {
        event.preventDefault();
        this.neighbour(event.key)?.focus();
      }
    });
    for (const button of document.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    for (const id of ["find", "customer"]) document.getElementById(id)?.addEventListener("input", () => this.narrow());
    document.getElementById("orders").addEventListener("click", (event) => {
      const row = this.orders.indexOf(event.target.closest("tr"));
      if (row < 0 || String(getSelection())) return;
      this.selectOrder(row);
      this.chart.closest(".gantt").scrollIntoView({ block: "start" });
      document.getElementById("order").focus({ preventScroll: true });
    });
  }

  zoomBy(factor) {
    const { chart } = this;
    const middle = (chart.scrollLeft + chart.clientWidth / 2) / chart.scrollWidth;
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    chart.style.setProperty("--zoom", this.zoom);
    chart.scrollLeft = middle * chart.scrollWidth - chart.clientWidth / 2;
    if (this.current?.matches(".chosen")) this.reveal(this.current);
  }

  reveal(bar) {
    const [box, frame] = [bar.getBoundingClientRect(), this.chart.getBoundingClientRect()];
    this.chart.scrollBy(box.left - frame.left - frame.width / 3, box.top - frame.top - frame.height / 2);
  }

  // Only one bar is a stop for the Tab key, or hundreds would stand between the chart and what follows it.
  choose(bar) {
    this.current.tabIndex = -1;
    this.current.classList.remove("chosen");
    this.current = bar;
    bar.tabIndex = 0;
    bar.classList.add("chosen");
    document.getElementById("about").textContent = bar.title;
    document.getElementById("serves").replaceChildren(...this.served(bar).slice(0, 8).map((row) => this.linkTo(row)));
    this.chart.dispatchEvent(new Event("chosen"));
  }

  linkTo(row) {
    const link = element("button", `Show ${this.orders[row].cells[0].textContent}`);
    Object.assign(link, { type: "button", className: "link", onclick: () => this.selectOrder(row) });
    return link;
  }

  // The rows of the orders that get any of the bar's units.
  served(bar) {
    return bar.dataset.serves.split(" ").filter(Boolean).map(Number).filter((row) => row < this.orders.length);
  }

  neighbour(key) {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[key];
    if (key === "ArrowLeft" || key === "ArrowRight") return this.bars[this.bars.indexOf(this.current) + step];
    const distance = (bar) => Math.abs(bar.offsetLeft - this.current.offsetLeft);
    const lanes = this.lanes.filter((lane) => lane.querySelector(".run"));
    const others = lanes[lanes.indexOf(this.current.parentNode) + step]?.querySelectorAll(".run") ?? [];
    return [...others].sort((a, b) => distance(a) - distance(b))[0];
  }

  // Marks the bars that pass the test, and returns them. With no test, none is marked.
  mark(test) {
    this.chart.classList.toggle("searching", Boolean(test));
    return this.bars.filter((bar) => bar.classList.toggle("match", Boolean(test?.(bar))));
  }

  // By the search box and the customer together. If one order is left, it is selected.
  narrow() {
    const wanted = document.getElementById("find").value.trim().toLowerCase();
    const customer = document.getElementById("customer")?.value ?? "";
    const fits = (text) => text.toLowerCase().includes(wanted);
    const isTheirs = (row) => !customer || row.dataset.customer === undefined || row.dataset.customer === customer;
    for (const row of document.querySelectorAll("[data-searched] tbody tr")) {
      row.hidden = !(isTheirs(row) && [...row.cells].some((cell) => fits(cell.textContent)));
    }
    const isNarrowed = Boolean(wanted || customer);
    const forThem = (bar) => !customer || this.served(bar).some((row) => isTheirs(this.orders[row]));
    const found = this.mark(isNarrowed && ((bar) => fits(bar.dataset.names) && forThem(bar)) || null);
    const left = this.orders.filter((row) => !row.hidden);
    const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
    const status = `${counted(found.length, "run")} and ${counted(left.length, "order")} found`;
    document.getElementById("found").textContent = isNarrowed ? status : "";
    document.getElementById("order").hidden = true;
    if (isNarrowed && left.length === 1) return this.selectOrder(this.orders.indexOf(left[0]));
    this.showFirst(found, isNarrowed ? "No run is found." : "Click a bar or an order.");
  }

  showFirst(bars, otherwise) {
    if (bars.length) {
      this.choose(bars[0]);
      return this.reveal(bars[0]);
    }
    this.current?.classList.remove("chosen");
    document.getElementById("about").textContent = otherwise;
    document.getElementById("serves").replaceChildren();
    this.chart.dispatchEvent(new Event("chosen"));
  }

  // Shows the order's dates, its reason and its whole way beside the chart, and marks its runs.
  selectOrder(number) {
    const row = this.orders[number];
    const more = JSON.parse(row.dataset.more);
    const headings = [...document.querySelectorAll("#orders th")].map((cell) => cell.textContent);
    const facts = [...[...row.cells].map((cell, at) => [headings[at], cell.textContent]), ...more.facts].slice(1);
    const isProse = ([name]) => ["Reason", "Note"].includes(name);
    const given = facts.filter(([, text]) => text);
    const list = given.filter((fact) => !isProse(fact)).flatMap(([name, text]) => [element("dt", name), element("dd", text)]);
    const prose = given.filter(isProse).map(([, text]) => element("p", text));
    const way = more.way?.length ? element("ol", null, ...more.way.map((stage) => element("li", stage))) : "";
    const panel = document.getElementById("order");
    panel.replaceChildren(element("h3", row.cells[0].textContent), element("dl", null, ...list), ...prose, way);
    Object.assign(panel, { hidden: false, tabIndex: -1 });
    this.showFirst(this.mark((bar) => this.served(bar).includes(number)), "No run of this plan is for it.");
  }
}

const gantt = document.querySelector(".chart") && new Gantt(document.querySelector(".chart"));

// Zooming, searching and moving by keyboard in the Gantt chart. The bars are laid out by the server.

const MOST_ZOOM = 32;

function setUpGantt(chart) {
  const bars = [...chart.querySelectorAll(".run")];
  const lanes = [...chart.querySelectorAll(".lane")].filter((lane) => lane.querySelector(".run"));
  let zoom = 1;
  let current = bars[0];
  if (current) current.tabIndex = 0;

  function zoomBy(factor) {
    const middle = (chart.scrollLeft + chart.clientWidth / 2) / chart.scrollWidth;
    zoom = Math.min(Math.max(zoom * factor, 1), MOST_ZOOM);
    chart.style.setProperty("--zoom", zoom);
    chart.scrollLeft = middle * chart.scrollWidth - chart.clientWidth / 2;
    if (chart.classList.contains("searching")) reveal(current);
  }

  function reveal(bar) {
    const [box, frame] = [bar.getBoundingClientRect(), chart.getBoundingClientRect()];
    chart.scrollBy(box.left - frame.left - frame.width / 3, box.top - frame.top - frame.height / 2);
  }

  // Only one bar is a stop for the Tab key, or hundreds would stand between the chart and what follows it.
  function choose(bar) {
    current.tabIndex = -1;
    current = bar;
    bar.tabIndex = 0;
    document.getElementById("about").textContent = bar.title;
  }

  function neighbour(key) {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[key];
    if (key === "ArrowLeft" || key === "ArrowRight") return bars[bars.indexOf(current) + step];
    const distance = (bar) => Math.abs(bar.offsetLeft - current.offsetLeft);
    const others = lanes[lanes.indexOf(current.parentNode) + step]?.querySelectorAll(".run") ?? [];
    return [...others].sort((a, b) => distance(a) - distance(b))[0];
  }

  function find(text) {
    const wanted = text.trim().toLowerCase();
    const fits = (own) => own.toLowerCase().includes(wanted);
    const found = bars.filter((bar) => bar.classList.toggle("match", wanted !== "" && fits(bar.dataset.names)));
    chart.classList.toggle("searching", wanted !== "");
    document.getElementById("found").textContent = wanted && `${found.length} run${found.length === 1 ? "" : "s"} found`;
    for (const row of document.querySelectorAll("[data-searched] tbody tr")) {
      row.hidden = ![...row.cells].some((cell) => fits(cell.textContent));
    }
    if (found.length) {
      choose(found[0]);
      reveal(found[0]);
    }
  }

  chart.addEventListener("focusin", (event) => event.target.matches(".run") && choose(event.target));
  chart.addEventListener("click", (event) => event.target.matches(".run") && choose(event.target));
  chart.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.altKey || event.metaKey) return;
    if (event.key === "+" || event.key === "-") zoomBy(event.key === "+" ? 2 : 0.5);
    if (event.key.startsWith("Arrow") && event.target === current) {
      event.preventDefault();
      neighbour(event.key)?.focus();
    }
  });
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoomBy(Number(button.dataset.zoom)));
  }
  document.getElementById("find").addEventListener("input", (event) => find(event.target.value));
}

document.querySelectorAll(".chart").forEach(setUpGantt);

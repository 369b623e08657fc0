// What every screen shares: following work that is under way, dropping files, and the lists of the matching form.

async function refresh(main, shown) {
  try {
    const response = await fetch(location.origin + location.pathname + location.search, { cache: "no-store" });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
    // Other screens have scripts and a title of their own, so they are loaded whole.
    if (response.redirected || !fresh.dataset.refresh) return location.replace(response.url);
    const isInUse = main.contains(document.activeElement) || String(getSelection());
    if (fresh.innerHTML !== shown && !isInUse) {
      shown = fresh.innerHTML;
      main.dataset.refresh = fresh.dataset.refresh;
      main.replaceChildren(...fresh.childNodes);
    }
  } catch {
    // The site may be restarting; the next look will tell.
  }
  setTimeout(refresh, 1000 * main.dataset.refresh, main, shown);
}

function takeDroppedFiles(form) {
  const input = form.querySelector("input[type=file]");
  input.addEventListener("change", () => input.files.length && form.requestSubmit());
  form.addEventListener("submit", () => {
    form.querySelector("button").textContent = "Sending…";
  });
  // On the whole window: a file that missed the box would otherwise be opened by the browser.
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dragging");
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
}

function offerColumnsOf(table) {
  const columns = JSON.parse(document.getElementById("tables").dataset.columns)[table.value] ?? [];
  for (const list of table.closest(".sheet").querySelectorAll("[data-ours]")) {
    const chosen = list.value;
    list.replaceChildren(list.options[0], ...columns.map((name) => new Option(name, name)));
    list.value = columns.includes(chosen) ? chosen : "";
  }
}

const main = document.querySelector("main");
if (main.dataset.refresh) setTimeout(refresh, 1000 * main.dataset.refresh, main, main.innerHTML);
document.querySelectorAll(".drop-zone").forEach(takeDroppedFiles);
document.querySelectorAll("[data-table]").forEach((table) => table.addEventListener("change", () => offerColumnsOf(table)));
document.querySelector("[data-print]")?.addEventListener("click", () => print());
document.querySelector("[data-name]")?.addEventListener("change", (event) => {
  // Without leaving the page, which may hold a form that is half filled in.
  const { form } = event.target;
  fetch(form.action, { method: "POST", body: new URLSearchParams(new FormData(form)), redirect: "manual" });
});
document.querySelector("[aria-invalid]")?.focus();

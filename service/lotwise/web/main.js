// Shows the view that the address names: #/kind, or #/kind/run.

import { leaveView } from "./lib/api.js";
import { sensitivityView, simulationView } from "./views/analyses.js";
import { catalogView } from "./views/catalog.js";
import { h, link } from "./lib/dom.js";
import { estimateView } from "./views/estimates.js";
import { itemView } from "./views/item.js";
import { lineView } from "./views/line.js";
import { backtestView, forecastView, policyView, productionView } from "./views/plant.js";
import { problemNote } from "./components/problems.js";
import { runsView } from "./views/runs.js";
import { scheduleView } from "./views/schedule.js";
import { loadSchema } from "./lib/schema.js";

const VIEWS = new Map([
  ["catalogs", catalogView],
  ["plans", itemView],
  ["lines", lineView],
  ["schedules", scheduleView],
  ["estimates", estimateView],
  ["sensitivities", sensitivityView],
  ["simulations", simulationView],
  ["forecasts", forecastView],
  ["policies", policyView],
  ["production-plans", productionView],
  ["backtests", backtestView],
  ["runs", runsView],
]);
const main = document.querySelector("main");

// Views that hold typed input or a place in a list, by address, as they were left.
const kept = new Map();
const MOST_KEPT = 10;

function keep(address) {
  const stage = main.firstElementChild;
  if (!stage.matches(".keep") || stage.querySelector(".busy, div[aria-busy]")) return;
  kept.set(address, { stage, top: scrollY, focused: document.activeElement });
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
}

async function show(event) {
  if (event) keep(new URL(event.oldURL).hash);
  const signal = leaveView();
  const earlier = kept.get(location.hash);
  kept.delete(location.hash);
  const [path, query] = location.hash.replace(/^#\/?/, "").split("?");
  const [kind, id] = (path || "catalogs").split("/");
  const stage = earlier?.stage ?? h("div");
  let title = "Run";
  for (const each of document.querySelectorAll("nav a")) {
    each.ariaCurrent = each.hash === `#/${kind}` ? "page" : null;
    if (each.ariaCurrent) title = each.textContent;
  }
  document.title = `${title} · lotwise`;
  main.replaceChildren(stage);
  if (event) {
    (stage.contains(earlier?.focused ?? null) ? earlier.focused : main).focus({
      preventScroll: true,
    });
    scrollTo(0, earlier?.top ?? 0);
  }
  if (earlier) return;
  try {
    await loadSchema();
    if (!VIEWS.has(kind) || /[^\w-]/.test(id ?? ""))
      throw new Error("There is nothing at this address.");
    await VIEWS.get(kind)(stage, id, new URLSearchParams(query));
  } catch (error) {
    if (!signal.aborted)
      stage.replaceChildren(problemNote(error), h("p", link("#/", "Start again")));
  }
}

history.scrollRestoration = "manual";
addEventListener("hashchange", show);
// Left to the browser, a file that misses its target would replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const chooser = main.querySelector("input[type=file]");
  if (!chooser || !event.dataTransfer.files.length) return;
  chooser.files = event.dataTransfer.files;
  chooser.dispatchEvent(new Event("change"));
});
show();

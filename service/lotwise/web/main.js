// Shows the view that the address names: #/view, #/kind/run, or #/view?plant=name.

import { leaveView } from "./lib/api.js";
import { sensitivityView, simulationView } from "./views/analyses.js";
import { catalogView } from "./views/catalog.js";
import { h, link } from "./lib/dom.js";
import { estimateView } from "./views/estimates.js";
import { itemView } from "./views/item.js";
import { lineView } from "./views/line.js";
import { backtestView, forecastView, policyView, productionView } from "./views/plant-runs.js";
import { evidenceView } from "./views/evidence.js";
import { floorView } from "./views/floor.js";
import { plantItemView } from "./views/plant-item.js";
import { plantView } from "./views/plant.js";
import { startView } from "./views/start.js";
import { weekView } from "./views/week.js";
import { problemNote } from "./components/problems.js";
import { runsView } from "./views/runs.js";
import { scheduleView } from "./views/schedule.js";
import { todayView } from "./views/today.js";
import { whatIfView } from "./views/what-if.js";
import { loadSchema } from "./lib/schema.js";

// Each with the entry of the navigation under which it stands.
const PLANT_VIEWS = new Map([
  ["start", [startView, "today"]],
  ["plant", [plantView, "plant"]],
  ["today", [todayView, "today"]],
  ["week", [weekView, "week"]],
  ["what-if", [whatIfView, "what-if"]],
  ["floor", [floorView, "week"]],
  ["item", [plantItemView, "plant"]],
  ["evidence", [evidenceView, "evidence"]],
]);
const TOOLS = new Map([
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

// Tools that hold typed input or a place in a list, by address, as they were left.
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
  const [kind, id] = ({ "": "today", tools: "catalogs" }[path] ?? path).split("/");
  const [view, entry] = PLANT_VIEWS.get(kind) ?? [TOOLS.get(kind), "tools"];
  document.querySelector(".tools").hidden = entry !== "tools";
  const stage = earlier?.stage ?? h("div");
  let title = "Run";
  for (const each of document.querySelectorAll("nav a")) {
    each.ariaCurrent = [`#/${entry}`, `#/${kind}`].includes(each.hash) ? "page" : null;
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
    if (!view || /[^\w-]/.test(id ?? "")) throw new Error("There is nothing at this address.");
    await view(stage, id, new URLSearchParams(query));
  } catch (error) {
    if (!signal.aborted)
      stage.replaceChildren(problemNote(error), h("p", link("#/", "Start again")));
  }
}

history.scrollRestoration = "manual";
addEventListener("hashchange", show);
addEventListener("run-deleted", ({ detail: id }) => {
  for (const address of kept.keys()) if (address.includes(id)) kept.delete(address);
});
addEventListener(
  "beforeunload",
  (event) => main.querySelector("[data-typed]") && event.preventDefault(),
);
// Left to the browser, a file that misses its target would replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const chooser = main.querySelector("input[type=file]");
  if (!chooser || !event.dataTransfer.files.length) return;
  chooser.files = event.dataTransfer.files;
  chooser.dispatchEvent(new Event("change"));
});
show();

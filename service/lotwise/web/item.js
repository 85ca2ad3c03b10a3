// One item: its form, and its plan.

import { comparison, ranking, risk } from "./analyses.js";
import { chart } from "./chart.js";
import { curlButton } from "./curl.js";
import { h, link, section } from "./dom.js";
import { itemFields } from "./item-fields.js";
import { breakdown, planFigures, sentence } from "./plan.js";
import { warningNotes } from "./problems.js";
import { rangeFields } from "./ranges.js";
import { workbench } from "./workbench.js";

const FIRST = [
  "id",
  "demand_rate",
  "unit_cost",
  "setup_cost",
  "holding_cost",
  "shelf_life",
  "current_lot",
];
const lists = new Map();
let draft;

/** Opens the form with some of a request filled in. */
export function startItem(request) {
  draft = request;
  location.hash = "#/plans";
}

/** Opens the plan of a catalogue's row, with a way back to the list as it stands. */
export function openRow(runId) {
  lists.set(runId, location.hash);
  location.hash = `#/plans/${runId}`;
}

export function itemView(stage, id) {
  if (lists.has(id)) stage.append(h("p.back", link(lists.get(id), "← Back to the list")));
  const given = draft;
  draft = undefined;
  return workbench(stage, id, {
    kind: "plans",
    title: "Plan one item",
    text: "Demand and three costs give a lot. Each further field brings it closer to your plant.",
    examples: [
      ["dairy", "A dairy’s yoghurt"],
      ["exact", "The paper’s example"],
    ],
    action: "Find the best lot",
    draft: given,
    fields,
    answer,
  });
}

function fields({ item, units, fuzzy }) {
  const inputs = itemFields({ schema: "Item", home: "item", first: FIRST, values: item, units });
  const ranges = rangeFields(fuzzy);
  return {
    elements: [inputs.first, inputs.rest, ranges.element],
    read: () => ({ ...inputs.read(), fuzzy: ranges.read() }),
  };
}

function answer(plan, request) {
  const path = `v1/plans/${plan.run_id}`;
  const lead = h(
    "section.card",
    plan.item_id && h("p.kicker", plan.item_id),
    h("p.lead", { role: "status" }, sentence(plan)),
    warningNotes(plan.warnings),
    planFigures(plan),
    h("p.actions", curlButton("v1/plans", request)),
  );
  if (plan.policy === "none") return lead;
  return [
    lead,
    h(
      "section.card",
      chart(`${path}/stock.svg`, "Stock over three cycles"),
      chart(`${path}/profit.svg`, "Profit against the length of the cycle"),
    ),
    section("Where the money goes", breakdown(plan)),
    section("What matters most", ranking(plan, request)),
    section("The risk", risk(plan, request)),
    section("The solvers", comparison(plan, request)),
  ];
}

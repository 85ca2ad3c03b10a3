// One item: its form, and its plan.

import { comparison, ranking, risk } from "./analyses.js";
import { chart } from "../components/chart.js";
import { curlButton } from "../components/curl.js";
import { button, h, link, section } from "../lib/dom.js";
import { itemFields } from "../components/item-fields.js";
import { breakdown, planFigures, sentence } from "../components/plan.js";
import { fixed } from "../lib/numbers.js";
import { warningNotes } from "../components/problems.js";
import { rangeFields } from "../components/ranges.js";
import { example, itemFieldsOf } from "../lib/schema.js";
import { workbench } from "../components/workbench.js";

const FIRST = [
  "id",
  "demand_rate",
  "unit_cost",
  "setup_cost",
  "holding_cost",
  "shelf_life",
  "current_lot",
];
// The catalogue that the planner came from, until they go somewhere else.
let list;
addEventListener("hashchange", () => location.hash.startsWith("#/plans/") || (list = undefined));

/** Opens the form with some of a request filled in. */
export function startItem(request) {
  location.hash = `#/plans?${new URLSearchParams({ from: JSON.stringify(request) })}`;
}

/** Opens the plan of a catalogue's row, with a way back to the list as it stands. */
export function openRow(runId) {
  list = location.hash;
  location.hash = `#/plans/${runId}`;
}

export function itemView(stage, id, query) {
  if (list) stage.append(h("p.back", link(list, "← Back to the list")));
  return workbench(stage, id, {
    kind: "plans",
    title: "Plan one item",
    text: "Demand and three costs give a lot. Each further field brings it closer to your plant.",
    examples: [
      ["dairy", "A dairy’s yoghurt"],
      ["exact", "The paper’s example"],
    ],
    action: "Find the best lot",
    draft: JSON.parse(query.get("from") ?? "{}"),
    exampleName: query.get("example"),
    fields,
    answer,
  });
}

function fields({ item, units, fuzzy }) {
  const form = { schema: "Item", home: "item", names: itemFieldsOf("/v1/plans"), first: FIRST };
  const ranged = fuzzy?.ranges.map((each) => each.field);
  const inputs = itemFields({ ...form, values: item, units, ranged });
  const ranges = rangeFields(fuzzy);
  return {
    elements: [inputs.first, inputs.rest, ranges.element],
    read() {
      const fuzzy = ranges.read();
      return { ...inputs.read(fuzzy?.ranges.map((each) => each.field)), fuzzy };
    },
  };
}

/** The paper's tables do not follow from its equations, which its example here does. */
function paperNote({ item, units, fuzzy }) {
  const paper = example("/v1/plans", "exact");
  const { salvage_ratio, ...shared } = paper.item;
  const printed = { ...shared, salvage_price: shared.unit_cost };
  const isItem = (other) =>
    Object.keys({ ...item, ...other }).every(
      (name) => name === "id" || (item[name] ?? null) === (other[name] ?? null),
    );
  if (fuzzy || units?.base !== paper.units.base) return null;
  const table = `The paper’s Table 1(a) prints a cycle of ${fixed(7.8419)} and a profit of ${fixed(438.9884)}.`;
  if (isItem(printed))
    return h("p.note", `${table} As there, leftover stock is sold at a flat ${shared.unit_cost}.`);
  if (!isItem(paper.item)) return null;
  return h(
    "p.note",
    `${table} Its equations give ${fixed(7.8041)} and ${fixed(436.4925)}, as here. The printed figures come out only if leftover stock is sold at a flat ${shared.unit_cost}, not at ${fixed(salvage_ratio, 1)} times its cost. `,
    button("Fill in the printed case", () => startItem({ ...paper, item: printed })),
  );
}

function answer(plan, request) {
  const path = `v1/plans/${plan.run_id}`;
  const lead = h(
    "section.card",
    plan.item_id && h("p.kicker", plan.item_id),
    h("p.lead", { role: "status" }, sentence(plan)),
    warningNotes(plan.warnings),
    paperNote(request),
    planFigures(plan),
    h(
      "p.actions",
      button("Print", () => print()),
      curlButton("v1/plans", request),
    ),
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

// One item of a saved plant: its forecast, its stock by age, and its rule.

import { PART_OF } from "./analyses.js";
import { compute, get } from "../lib/api.js";
import { chart } from "../components/chart.js";
import { weekday } from "../lib/dates.js";
import { figures, fill, folded, h, link, section, select } from "../lib/dom.js";
import { checked, form, guarded } from "../components/form.js";
import { grid } from "../components/grid.js";
import { amount, counted, percent, rounded } from "../lib/numbers.js";
import { addressOf, editTable, openPlant, tableOf } from "../lib/plants.js";
import { later, warningNotes } from "../components/problems.js";

const RULES = [
  ["days_of_cover", "Days of cover, as the plan uses"],
  ["min_max", "Min and max, as Odoo and Tryton hold"],
  ["fixed_lot", "A fixed lot, as SAP and ERPNext hold"],
];

export async function plantItemView(stage, _, query) {
  const [id, run] = [query.get("item"), encodeURIComponent(query.get("run"))];
  const path = `v1/production-plans/${run}`;
  const stock = chart(`${path}/stock.svg`, "Stock by age", { item_id: id });
  const [plant, { start_date }] = await Promise.all([openPlant(query), get(`${path}/options`)]);
  const { rows, units } = await tableOf(plant, "items");
  const item = rows.find((row) => row.id === id) ?? { id };
  const { base, hours_per_day, ...own } = units ?? {};
  const body = {
    plant: plant.name,
    items: [item],
    units: own,
    start_date,
    reference: PART_OF + run,
  };
  const [forecast, rule] = [h("div"), h("div")];
  const chosen = select(RULES, { ariaLabel: "Rule" });
  const back = addressOf("week", { plant: plant.name, run });
  const showRule = () =>
    fill(
      rule,
      later(() => ruleOf({ ...body, rule: chosen.value, seed: 1 })),
    );
  const showForecast = (note) =>
    fill(
      forecast,
      later(async () => [await forecastOf(plant.name, body, onSaved), note]),
    );

  function onSaved() {
    showForecast(
      h(
        "p.note.good",
        { role: "status" },
        "Saved. ",
        link(back, "Plan the week again"),
        " to use it.",
      ),
    );
    showRule();
  }

  chosen.onchange = showRule;
  showForecast();
  showRule();
  stage.append(
    h(
      "div.column.wide",
      h("p.back", link(back, "← Back to the week")),
      h("div.heading", h("h1", id, item.name && h("small", item.name))),
      section("History and forecast", forecast),
      section("Stock in the plan", stock),
      h("section.card", h("div.heading", h("h2", "Its rule"), chosen), rule),
    ),
  );
}

async function forecastOf(plant, body, onSaved) {
  const result = await compute("v1/forecasts", body);
  const [{ item_id, unit, days, accuracy, warnings }] = result.items;
  const mean = days.reduce((sum, day) => sum + day.mean, 0) / days.length;
  const saved = await tableOf({ name: plant, version: result.plant_version }, "forecast");
  return [
    figures(
      ["Forecast a day", rounded(mean), `the mean of ${counted(days.length, "day")}`],
      accuracy && ["Its usual error", rounded(accuracy.error), "a day"],
      accuracy && ["“Same day last week” errs by", rounded(accuracy.naive_error), "a day"],
    ),
    warningNotes(warnings),
    chart(`v1/forecasts/${result.run_id}/forecast.svg`, "Sales and forecast"),
    guarded(
      folded("Override the forecast", overrides(plant, item_id, unit, days, saved.rows, onSaved)),
    ),
  ];
}

function overrides(plant, item_id, unit, days, saved, onSaved) {
  // A week's total stays, and a day's own row goes before it.
  const isOwn = (row, date) =>
    (row.item_id ?? item_id) === item_id && row.date === date && !row.end_date;
  const rows = days.map(({ date, mean }) => {
    const own = saved.filter((row) => isOwn(row, date));
    const total = own.some((it) => it.unit) ? mean : own.reduce((sum, it) => sum + it.quantity, 0);
    return { date, mean, quantity: own.length ? total : null };
  });
  const labels = [
    { head: "Day", cell: (row) => weekday(row.date) },
    { head: "In use", cell: (row) => amount(row.mean), number: true },
  ];
  const cells = grid(
    "Own forecast",
    [{ name: "quantity", label: unit ? `Yours (${unit})` : "Yours", type: "number" }],
    rows,
    labels,
  );

  async function save() {
    const given = checked(cells.read).map(({ date, quantity }) => ({ item_id, date, quantity }));
    // The new rows go first, so that a fault's row number is that of its cell.
    await editTable(plant, "forecast", ({ rows }) => ({
      rows: [...given, ...rows.filter((row) => !days.some(({ date }) => isOwn(row, date)))],
    }));
    onSaved();
  }

  return form(
    save,
    h(
      "p.quiet",
      "Yours replaces ours on its day. Leave a day blank to use ours, or paste a column.",
    ),
    cells.element,
    h("p.actions", h("button.primary", "Save the forecast")),
  );
}

function ruleInWords({
  rule,
  reorder_days,
  order_up_to_days,
  reorder_point,
  order_up_to,
  lot_size,
}) {
  if (!lot_size) return "Make nothing: it would not pay, or no demand is expected.";
  if (rule === "days_of_cover")
    return `When good stock covers less than ${counted(reorder_days, "day")} of the forecast, top it up to ${counted(order_up_to_days, "day")}.`;
  const then =
    rule === "min_max" ? `top it up to ${amount(order_up_to)}` : `make ${amount(lot_size)}`;
  return `When stock on hand and on order is below ${amount(reorder_point)}, ${then}.`;
}

async function ruleOf(body) {
  const result = await compute("v1/policies", body);
  const [policy] = result.items;
  return [
    h("p.statement", ruleInWords(policy)),
    figures(
      policy.fill_rate !== null && ["Demand met", percent(policy.fill_rate)],
      policy.waste_share !== null && ["Wasted", percent(policy.waste_share)],
      policy.lot_size && ["Mean lot", rounded(policy.lot_size)],
      ["Cost a day", rounded(policy.cost_rate), "if its line always has time"],
    ),
    warningNotes(policy.warnings),
    chart(`v1/policies/${result.run_id}/curve.svg`, "Cost and waste against service"),
  ];
}

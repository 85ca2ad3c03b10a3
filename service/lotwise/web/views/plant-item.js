// One item of a saved plant: its forecast, its service level, its stock by age, and its rule.

import { chart } from "../components/chart.js";
import {
  checked,
  field,
  form,
  guarded,
  numberIn,
  numberInput,
  refuse,
} from "../components/form.js";
import { grid } from "../components/grid.js";
import { actionButton, later, warningNotes } from "../components/problems.js";
import { savedNote } from "../components/saved-note.js";
import { compute, get } from "../lib/api.js";
import { weekday } from "../lib/dates.js";
import { Desk, planPath, withUnit } from "../lib/desk.js";
import { bar, figures, fill, folded, h, link, section, select, table } from "../lib/dom.js";
import { draftOf } from "../lib/drafts.js";
import { inWords } from "../lib/messages.js";
import { money } from "../lib/money.js";
import { amount, counted, percent, rounded, scaled } from "../lib/numbers.js";
import { editTable, rowsOf, tableOf } from "../lib/plants.js";
import { PART_OF } from "./analyses.js";
import { startView } from "./start.js";

const MOST_LISTED = 1000;
const LEAST_SERVICE = 0.5;
const RULES = [
  ["days_of_cover", "Days of cover"],
  ["min_max", "Min and max, as Odoo and Tryton hold"],
  ["fixed_lot", "A fixed lot, as SAP and ERPNext hold"],
];

export async function plantItemView(stage, _, query) {
  const saved = h("div.sticky", { role: "status" });

  async function show(change) {
    const besides = async (plant) => ({ itemTable: await tableOf(plant, "items") });
    const desk = await Desk.open(query, besides);
    if (!desk) return startView(stage);
    const { rows } = desk.itemTable;
    // All items are forecast together, as for a plan, since they learn from each other.
    const forecasts = forecastsOf(desk);
    const listed = rows.length ? rows : await itemsIn(await forecasts);
    const id = query.get("item") ?? listed[0]?.id;
    const place = listed.findIndex((row) => row.id === id);
    if (place < 0) throw new Error(`${desk.name} has no item “${id ?? ""}”.`);
    const item = listed[place];
    const choices = listed.map(({ id, name }) => [id, name ? `${name} (${id})` : id]);
    const chooser = select(choices, { value: id, ariaLabel: "Item" });
    chooser.onchange = () => (location.hash = desk.address("item", { item: chooser.value }));
    if (change) fill(saved, savedNote([change], show));
    fill(
      stage,
      h(
        "div.column.wide",
        h("p.back", link(desk.address("week"), "← To the board")),
        h("div.heading", h("h1", id, item.name && h("small", item.name)), chooser),
        ageNote(desk),
        section(
          "History and forecast",
          later(async () => forecastOf(desk, await forecasts, place, show)),
        ),
        rows.length > 0 && section("Its service level", serviceLevel(desk, item, show)),
        desk.items?.has(id) &&
          section(
            "Stock in the plan",
            chart(`${planPath(desk.plan.run_id)}/stock.svg`, "Stock by age", { item_id: id }),
          ),
        ruleCard(desk, item),
        saved,
      ),
    );
  }

  await show();
}

function ageNote(desk) {
  const again = async () => {
    await desk.startPlan();
    location.hash = desk.address("week");
  };
  const words =
    "The plan is older than this forecast and these settings, so its stock below may follow another demand.";
  return desk.plan && !desk.isCurrent && bar(words, actionButton("Plan again", again, "primary"));
}

const requestOf = ({ name, plant, day }) => ({
  plant: name,
  plant_version: plant.version,
  start_date: day,
  reference: PART_OF + name,
});

/** Gives the path of the run, which all items of one version share. */
async function forecastsOf(desk) {
  const key = `forecast ${desk.plant.updated_at} ${desk.plant.version} ${desk.day}`;
  return `v1/forecasts/${(await compute("v1/forecasts", requestOf(desk), key)).run_id}`;
}

const itemsIn = async (path) =>
  (await get(`${path}?limit=${MOST_LISTED}`)).items.map(({ item_id }) => ({ id: item_id }));

async function forecastOf(desk, path, place, onSaved) {
  const [{ items }, own] = await Promise.all([
    get(`${path}?offset=${place}&limit=1`),
    rowsOf(desk.plant, "forecast"),
  ]);
  const [{ item_id, unit, days, accuracy, warnings, fault }] = items;
  if (fault) return h("p.note.bad", inWords(fault));
  const mean = days.reduce((sum, day) => sum + day.mean, 0) / days.length;
  return [
    figures(
      [
        "Forecast a day",
        withUnit(Math.round(10 * mean) / 10, unit),
        `the mean of ${counted(days.length, "day")}`,
      ],
      accuracy && ["Its usual error", rounded(accuracy.error), "a day"],
      accuracy && ["“Same day last week” errs by", rounded(accuracy.naive_error), "a day"],
    ),
    warningNotes(warnings),
    chart(`${path}/forecast.svg`, "Sales and forecast", { item_id }),
    effectTable(days, unit),
    overrides(desk.name, items[0], own, onSaved),
  ];
}

function effectTable(days, unit) {
  const isFelt = ({ quantity }, { base }) => Math.abs(quantity) >= 0.005 * base && quantity !== 0;
  const special = days.filter((day) => day.effects.some((each) => isFelt(each, day)));
  const effect = ({ name, quantity }) =>
    h("span.said", `${name}: ${quantity > 0 ? "+" : ""}${rounded(quantity)}`);
  const columns = [
    { head: "Day", cell: (day) => weekday(day.date) },
    { head: "An ordinary day", cell: (day) => rounded(day.base), number: true, minor: true },
    { head: "What moves it", cell: (day) => day.effects.map(effect) },
    { head: "Forecast", cell: (day) => h("b", withUnit(day.mean, unit)), number: true },
  ];
  return special.length
    ? [h("h3", "Days that are not ordinary"), table("Effects", columns, special)]
    : h("p.quiet", "No event or holiday moves these days.");
}

function serviceLevel({ name, plant, items }, item, onSaved) {
  const level = numberInput(item.target_fill_rate, 100);
  const usual = plant.defaults.target_fill_rate;
  const risk = items?.get(item.id)?.stockout_probability;

  function read() {
    const share = numberIn(level, 0.01);
    if (share < LEAST_SERVICE || share > 1)
      refuse(level, "Give a percentage from 50 to 100, such as 98.");
    return share;
  }

  async function save() {
    const target_fill_rate = checked(read);
    const own = (row) => (row.id === item.id ? { ...row, target_fill_rate } : row);
    await onSaved(await editTable(name, "items", (rows) => rows.map(own)));
  }

  const otherwise = usual ? `the plant’s ${percent(usual)}` : "the share that costs least";
  return form(
    save,
    risk !== undefined &&
      h("p.quiet", `In the plan, its chance of running out in the first week is ${percent(risk)}.`),
    h(
      "div.asking",
      field("/target_fill_rate", "Least demand to meet", level, {
        beside: h("span.unit", "%"),
        help: `Left blank, ${otherwise}.`,
      }),
      h("button.plain", "Save the level"),
    ),
  );
}

function overrides(plant, { item_id, unit, days }, saved, onSaved) {
  // A week's total stays, and a day's own row goes before it.
  const isOwn = (row, date) =>
    (row.item_id ?? item_id) === item_id && row.date === date && !row.end_date;
  const rows = days.map(({ date, mean }) => {
    const own = saved.filter((row) => isOwn(row, date));
    const total = own.some((it) => it.unit) ? mean : own.reduce((sum, it) => sum + it.quantity, 0);
    return { date, mean, quantity: own.length ? scaled(total, 1) : null };
  });
  const labels = [
    { head: "Day", cell: (row) => weekday(row.date) },
    { head: "In use", cell: (row) => amount(row.mean), number: true },
  ];
  const draft = draftOf(plant, "own forecast", item_id);
  const typed = rows.map((row) => [row, draft.get()?.find(([it]) => it.date === row.date)?.[1]]);
  const column = { name: "quantity", label: unit ? `Yours (${unit})` : "Yours", type: "number" };
  const cells = grid("Own forecast", [column], rows, { table: "forecast", labels, typed });

  function atLeastZero(row, place) {
    const cell = cells.element.querySelector(`[data-pointer="/forecast/${place}/quantity"]`);
    if (row.quantity < 0) refuse(cell, "It cannot be negative.");
    return row;
  }

  async function save() {
    const given = new Map(
      checked(() => cells.read().map(atLeastZero)).map((it) => [it.date, it.quantity]),
    );
    // The other days keep their rows, with their customers, and whatever a colleague has sent.
    const changed = rows.filter(({ date, quantity }) => (given.get(date) ?? null) !== quantity);
    const added = changed.filter(({ date }) => given.has(date));
    const change = await editTable(plant, "forecast", (rows) => [
      ...rows.filter((row) => !changed.some(({ date }) => isOwn(row, date))),
      ...added.map(({ date }) => ({ item_id, date, quantity: given.get(date) })),
    ]);
    draft.clear();
    await onSaved(change);
  }

  const advice =
    "Yours replaces ours on its day. Leave a day blank to use ours, or paste a column.";
  const actions = h("p.actions", h("button.primary", "Save the forecast"));
  const fold = folded(
    "Override the forecast",
    form(save, h("p.quiet", advice), cells.element, actions),
  );
  fold.open = Boolean(draft.get());
  fold.addEventListener("input", () => draft.set(cells.typed()));
  return guarded(fold);
}

function ruleCard(desk, item) {
  const { base, hours_per_day, ...units } = desk.itemTable.units ?? {};
  const [box, chosen] = [h("div"), select(RULES, { ariaLabel: "Rule" })];
  const body = { ...requestOf(desk), items: [item], units, seed: 1 };
  chosen.onchange = () =>
    fill(
      box,
      later(() => ruleOf({ ...body, rule: chosen.value })),
    );
  chosen.onchange();
  return h("section.card", h("div.heading", h("h2", "As a reorder rule"), chosen), box);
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
  if (policy.fault) return h("p.note.bad", inWords(policy.fault));
  return [
    h("p.statement", ruleInWords(policy)),
    figures(
      policy.fill_rate !== null && ["Demand met", percent(policy.fill_rate)],
      policy.waste_share !== null && ["Wasted", percent(policy.waste_share)],
      policy.lot_size && ["Mean lot", rounded(policy.lot_size)],
      ["Cost a day", money(policy.cost_rate), "if its line always has time"],
    ),
    warningNotes(policy.warnings),
    chart(`v1/policies/${result.run_id}/curve.svg`, "Cost and waste against service"),
  ];
}

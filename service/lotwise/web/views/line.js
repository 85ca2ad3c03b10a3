// A line: its items' cycles, and its timetable.

import { chart } from "../components/chart.js";
import { button, figures, h, longTable, save, section } from "../lib/dom.js";
import { itemFileView } from "../components/item-file.js";
import { counted, csv, fixed, percent, rounded } from "../lib/numbers.js";
import { limitsInWords, money } from "../components/plan.js";
import { warningNotes } from "../components/problems.js";
import { inWords } from "../lib/messages.js";

export function lineView(stage, id) {
  return itemFileView(stage, id, {
    kind: "lines",
    title: "Share one line among several items",
    text: "List the items with their demand, production rate, costs and set-up time. lotwise finds a timetable that repeats, in which no runs overlap.",
    first: ["production_rate", "setup_time", "setup_cost", "holding_rate"],
    answer,
  });
}

function answer(line, settings, defaults) {
  const { time_unit: unit, solver } = line;
  const sells = line.items.some((item) => item.plan.rates.sales);
  const proved = solver.stopped_by === "optimum" || solver.gap === 0;
  const items = [
    {
      head: "Item",
      cell: (item) => [
        item.item_id,
        item.plan.warnings.map((each) => h("small.warn", inWords(each))),
      ],
    },
    { head: "Lot", cell: (item) => rounded(item.plan.lot_size), number: true },
    { head: `Every (${unit}s)`, cell: (item) => rounded(item.plan.cycle_time), number: true },
    { head: "Line time", cell: (item) => percent(item.load), number: true },
    {
      head: "Held by",
      cell: (item) => item.plan.binding.map((name) => h("span.tag", limitsInWords([name]))),
      minor: true,
    },
  ];
  const time = (head, name) => ({ head, cell: (slot) => fixed(slot[name]), number: true });
  const slots = [
    { head: "Item", cell: (slot) => slot.item_id },
    time("Set up at", "setup_start"),
    time("Run from", "run_start"),
    time("Until", "run_end"),
  ];
  return [
    h(
      "section.card",
      h("h1.kicker", line.reference ?? "Line"),
      h(
        "p.lead",
        { role: "status" },
        `The timetable repeats every ${counted(line.repeat_time, unit)}, and keeps the line busy ${percent(line.load)} of the time.`,
      ),
      h(
        "p",
        proved
          ? "No timetable of this kind does better."
          : "It is the best that was found; a better one may exist.",
      ),
      warningNotes(line.warnings),
      figures(
        money(line.profit_rate, sells, ` per ${unit}`),
        [
          "Sharing the line costs",
          rounded(Number(line.gap.toFixed(6))),
          `per ${unit}, against a line for each`,
        ],
        ["Basic period", counted(line.basic_period, unit)],
      ),
      defaults || null,
      h(
        "p.actions",
        button(
          "Download the timetable",
          () => save(timetableFile(line), "timetable.csv"),
          "primary",
        ),
      ),
    ),
    settings,
    h(
      "section.card",
      chart(`v1/lines/${line.run_id}/timetable.svg`, "The timetable as a Gantt chart"),
    ),
    h(
      "div.halves",
      section("The items", longTable("The items", items, line.items)),
      section(`The timetable, in ${unit}s`, longTable("The timetable", slots, line.timetable)),
    ),
  ];
}

function timetableFile({ items, timetable, time_unit: unit }) {
  const lots = new Map(items.map((item) => [item.item_id, item.plan.lot_size]));
  const times = ["Set up at", "Run from", "Until"].map((name) => `${name} (${unit}s)`);
  const row = (slot) => [
    slot.item_id,
    lots.get(slot.item_id),
    slot.setup_start,
    slot.run_start,
    slot.run_end,
  ];
  return csv(["Item", "Lot", ...times], timetable.map(row));
}

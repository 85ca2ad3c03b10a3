// A finished run of a plant: its items, and a chart of the chosen one.

import { chart } from "../components/chart.js";
import { savingInWords } from "../components/backtest.js";
import { downloadButton } from "../components/downloads.js";
import { resultOf, warningNotes } from "../components/problems.js";
import { fullDate } from "../lib/dates.js";
import { fill, h, intro, link, longTable, select } from "../lib/dom.js";
import { inWords } from "../lib/messages.js";
import { useCurrency } from "../lib/money.js";
import { percent, rounded } from "../lib/numbers.js";
import { addressOf } from "../lib/plants.js";

const figure = (head, pick, write = rounded, minor = false) => ({
  head,
  minor,
  number: true,
  cell: (item) => (pick(item) == null ? "" : write(pick(item))),
});

const ITEM = {
  head: "Item",
  cell: (item) => [item.item_id, h("small", item.fault ? inWords(item.fault) : item.name)],
};

const plantView =
  (kind, title, picture, columns, { book = "items", lead } = {}) =>
  async (stage, id) => {
    const [box, path] = [h("div"), `v1/${kind}/${id}`];
    stage.append(h("div.column", intro(title), box));
    if (!id) throw new Error("There is nothing at this address.");
    const result = await resultOf(path, box);
    useCurrency(result.currency);
    const answered = new Map(result.items.filter((it) => !it.error).map((it) => [it.item_id, it]));
    const detail = h("div");
    const show = (item_id) =>
      fill(
        detail,
        warningNotes(answered.get(item_id).warnings),
        chart(`${path}/${picture}.svg`, `${title} of ${item_id}`, { item_id }),
      );
    const chooser = select(
      [...answered.keys()].map((name) => [name, name]),
      { ariaLabel: "Item in the chart", onchange: () => show(chooser.value) },
    );
    const workbook = downloadButton(
      "Download the workbook",
      `${path}/${book}.xlsx`,
      `${kind}.xlsx`,
    );
    fill(
      box,
      lead?.(result, path),
      h(
        "section.card",
        result.saving && h("p", savingInWords(result)),
        warningNotes(result.warnings),
        longTable(title, [ITEM, ...columns], result.items),
        result.next && h("p.quiet", "These are the first items. The workbook has them all."),
        h("p.actions", workbook),
      ),
      answered.size > 0 && h("section.card", chooser, detail),
    );
    if (answered.size) show(chooser.value);
  };

const meanOf = ({ days }) =>
  days.length ? days.reduce((sum, day) => sum + day.mean, 0) / days.length : null;

export const forecastView = plantView("forecasts", "Forecast", "forecast", [
  { head: "Method", cell: (item) => item.method, minor: true },
  figure("Mean a day", meanOf),
  figure("Error over last week’s", (item) => item.accuracy?.relative_error, percent),
]);

const level = (units, days) => (item) => item[units] ?? item[days];
const inDays = (item) => (item.rule === "days_of_cover" ? " days" : "");
const levelColumn = (head, pick) => ({
  head,
  number: true,
  cell: (item) => (pick(item) == null ? "" : rounded(pick(item)) + inDays(item)),
});

export const policyView = plantView("policies", "Policies", "curve", [
  levelColumn("Make below", level("reorder_point", "reorder_days")),
  levelColumn("Up to", level("order_up_to", "order_up_to_days")),
  figure("Lot", (item) => item.lot_size),
  figure("Fill rate", (item) => item.fill_rate, percent, true),
  figure("Waste", (item) => item.waste_share, percent, true),
]);

export const backtestView = plantView("backtests", "Backtest", "stock", [
  figure("Saving a day", (item) => item.saving_rate),
]);

const EXCEPTIONS = [
  { head: "Exception", cell: (each) => inWords(each) },
  figure("Cost", (each) => each.cost),
];

const planOverview = (
  { run_id: run, plant, start_date, end_date, cost, comparison, exceptions, lines, tanks },
  path,
) =>
  h(
    "section.card",
    h("p", `From ${fullDate(start_date)} to ${fullDate(end_date)} it costs ${rounded(cost)}.`),
    plant &&
      h(
        "p",
        link(
          comparison
            ? addressOf("what-if", { plant, trial: run })
            : addressOf("week", { plant, run }),
          `Open it in ${plant}`,
        ),
      ),
    exceptions.length > 0 && longTable("Exceptions", EXCEPTIONS, exceptions),
    lines.map(({ line_id }) => chart(`${path}/timetable.svg`, `Lots of ${line_id}`, { line_id })),
    tanks.length > 0 && chart(`${path}/tanks.svg`, "Tanks in use"),
  );

export const productionView = plantView(
  "production-plans",
  "Production plan",
  "stock",
  [
    figure("Made", (item) => item.made),
    figure("Short", (item) => item.shortage),
    figure("Wasted", (item) => item.waste, rounded, true),
  ],
  { book: "lots", lead: planOverview },
);

// A backtest in one sentence and one chart.

import { daysBetween, fullDate } from "../lib/dates.js";
import { h, sized, table } from "../lib/dom.js";
import { counted, percent, rounded } from "../lib/numbers.js";

const RULES = {
  plan: "a plan made each morning",
  days_of_cover: "days of cover",
  min_max: "min and max",
  fixed_lot: "a fixed lot",
  actual: "what was really made",
  current: "today’s rule",
  weekday: "a good spreadsheet",
  textbook: "the textbook rule",
  steady: "the lot for steady demand",
};

export const ruleInWords = (rule) => RULES[rule] ?? rule;

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function savingInWords({ saving, lacking_costs, from_date, history_end }) {
  const count = daysBetween(from_date, history_end) + 1;
  const days = `the ${counted(count, "day")} from ${fullDate(from_date)}`;
  if (!saving && lacking_costs.length)
    return "To tell a saving, lotwise needs what a set-up costs, and what it costs to hold stock.";
  if (!saving) return `These rules were replayed on ${days}.`;
  const share = saving.share ? ` (${percent(Math.abs(saving.share))})` : "";
  const sum = `${rounded(Math.abs(saving.total))}${share}`;
  const outcome = saving.total < 0 ? `cost ${sum} more than` : `saved ${sum} against`;
  return `Over ${days}, planning by ${ruleInWords(saving.rule)} would have ${outcome} ${ruleInWords(saving.against)}.`;
}

export function steadinessInWords({ steadiness }) {
  if (!steadiness) return;
  const [moved, resized] = [steadiness.dropped_or_moved, steadiness.resized].map((share) =>
    percent(share),
  );
  return `On an average morning, the plan dropped or moved ${moved} of the next six days’ lots, and resized ${resized}.`;
}

/** All rules, or only the saving's two if it leaves some of their items out. */
function onOneBasis({ saving, summary }) {
  if (!saving) return summary;
  const pair = [
    [saving.rule, saving.cost_rate],
    [saving.against, saving.against_cost_rate],
  ];
  const isWhole = pair.every(([rule]) =>
    summary.some((each) => each.rule === rule && each.item_count === saving.item_count),
  );
  if (isWhole) return summary;
  return pair.map(([rule, cost_rate]) => ({ rule, cost_rate, item_count: saving.item_count }));
}

export function costChart(result) {
  const { saving, answered, lacking_costs } = result;
  if (!saving && lacking_costs.length) return;
  const summary = onOneBasis(result);
  const most = Math.max(...summary.map((each) => each.cost_rate)) || 1;
  const role = ({ rule }) =>
    rule === saving?.rule ? ".ours" : rule === saving?.against ? ".theirs" : "";
  const bar = (each) =>
    h(
      "div.bars",
      sized(h(`span${role(each)}`), (0.6 * each.cost_rate) / most),
      rounded(each.cost_rate),
    );
  const name = (each) => [
    capitalised(ruleInWords(each.rule)),
    each.item_count < answered && h("small", `only ${counted(each.item_count, "item")}`),
    each.overloaded_days > 0 &&
      h("small", `overloads a line on ${counted(each.overloaded_days, "day")}`),
  ];
  const columns = [
    { head: "Rule", cell: name },
    { head: "Cost a day", cell: bar },
    { head: "Demand met", cell: (each) => percent(each.fill_rate), number: true, minor: true },
    { head: "Wasted", cell: (each) => percent(each.waste_share), number: true, minor: true },
  ];
  return table(
    "Cost by rule",
    columns,
    summary.toSorted((a, b) => a.cost_rate - b.cost_rate),
  );
}

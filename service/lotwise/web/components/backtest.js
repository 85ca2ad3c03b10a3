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

export function savingInWords({ saving, summary, from_date, history_end }) {
  const count = daysBetween(from_date, history_end) + 1;
  const days = `the ${counted(count, "day")} from ${fullDate(from_date)}`;
  if (!saving) return `These rules were replayed on ${days}.`;
  const share = saving.share ? ` (${percent(Math.abs(saving.share))})` : "";
  const sum = `${rounded(Math.abs(saving.total))}${share}`;
  const outcome = saving.total < 0 ? `cost ${sum} more than` : `saved ${sum} against`;
  const words = `Over ${days}, planning by ${ruleInWords(saving.rule)} would have ${outcome} ${ruleInWords(saving.against)}`;
  // The saving is the sum of the items' own, while the chart also has what they share.
  const [ours, theirs] = [saving.rule, saving.against].map((rule) =>
    summary.find((each) => each.rule === rule),
  );
  const whole = (theirs.cost_rate - ours.cost_rate) * count;
  if (ours.item_count !== theirs.item_count || Math.abs(whole - saving.total) < 0.5)
    return `${words}.`;
  const more = whole < 0 ? `cost ${rounded(-whole)} more` : `saved ${rounded(whole)}`;
  return `${words}; with the lines’ cleanings, it would have ${more}.`;
}

export function costChart({ saving, summary, answered }) {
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

// A backtest in one sentence and one chart.

import { daysBetween, fullDate } from "../lib/dates.js";
import { h, sized, table } from "../lib/dom.js";
import { capitalised } from "../lib/messages.js";
import { money } from "../lib/money.js";
import { counted, percent } from "../lib/numbers.js";
import { ruleWords } from "../lib/schema.js";

export const ruleInWords = (rule) => ruleWords()[rule].title;

export function savingInWords({ saving, lacking_costs, from_date, history_end }) {
  const count = daysBetween(from_date, history_end) + 1;
  const days = `the ${counted(count, "day")} from ${fullDate(from_date)}`;
  if (!saving && lacking_costs.length)
    return "To tell a saving, lotwise needs what a set-up costs, and what it costs to hold stock.";
  if (!saving) return `These rules were replayed on ${days}.`;
  const share = saving.share ? ` (${percent(Math.abs(saving.share))})` : "";
  const outcome = `${saving.total < 0 ? "raised" : "lowered"} costs by ${money(Math.abs(saving.total))}${share}`;
  return `Over ${days}, ${ruleInWords(saving.rule)} would have ${outcome} against ${ruleInWords(saving.against)}.`;
}

/** What else a manager would ask: whether customers got their goods, and what was thrown away. */
export function serviceInWords(result) {
  const { saving } = result;
  const [ours, theirs] = [saving?.rule, saving?.against].map((rule) =>
    onOneBasis(result).find((each) => each.rule === rule),
  );
  const said = (verb, name, whole) =>
    ours?.[name] != null &&
    theirs?.[name] != null &&
    `It would have ${verb} ${percent(ours[name])} of ${whole}, against ${percent(theirs[name])}.`;
  const worse = saving?.worse_items.length;
  return [
    said("met", "fill_rate", "demand"),
    said("wasted", "waste_share", "what was made"),
    worse > 0 &&
      `${worse} of ${counted(saving.item_count, "item")} would have cost more, if the cleanings, overtime and batches that they share are left aside.`,
  ]
    .filter(Boolean)
    .join(" ");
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
      money(each.cost_rate),
    );
  const name = (each) => [
    h("b", capitalised(ruleInWords(each.rule))),
    h("small", ruleWords()[each.rule].meaning),
    each.item_count < answered && h("small", `Only ${counted(each.item_count, "item")}`),
    each.overloaded_days > 0 &&
      h(
        "small.warn",
        `It needs more hours than a line has on ${counted(each.overloaded_days, "day")}.`,
      ),
  ];
  const columns = [
    { head: "Way of planning", cell: name },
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

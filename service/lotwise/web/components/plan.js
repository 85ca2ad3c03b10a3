// A plan in words and figures.

import { figures, h, table } from "../lib/dom.js";
import { counted, fixed, percent, quantity, rounded } from "../lib/numbers.js";
import { labelOf } from "../lib/schema.js";

const BECAUSE = {
  shelf_life: "shelf life allows no more",
  max_lot: "the lot may be no larger",
  max_stock: "the store holds no more",
  max_cycle: "the cycle may be no longer",
  min_lot: "the lot may be no smaller",
  min_cycle: "the cycle may be no shorter",
  setup_time: "the set-up allows no shorter cycle",
  lot_multiple: "lots come in whole multiples",
  cycle_step: "cycles come in whole steps",
};
// In words, as a rate, in the full cycles and in the last one, and whether it comes in or goes out.
const FLOWS = [
  ["Sales", "sales", "ESRN", "ESR_L", 1],
  ["Leftover stock sold", "salvage", null, "ERSP_L", 1],
  ["Production", "production", "EPCN", "EPC_L", -1],
  ["Holding", "holding", "EHCN", "EHC_L", -1],
  ["Set-ups", "setup", "ETOCN", "EOC_L", -1],
  ["Orders kept waiting", "backorders", "EBCN", "EBC_L", -1],
];

export const limitsInWords = (names) => names.map((name) => labelOf(name).toLowerCase()).join(", ");

export function sentence({ policy, lot_size, cycle_time, time_unit, binding, current }) {
  if (policy === "none") return "Make nothing: there is no demand.";
  const every = counted(cycle_time ?? 0, time_unit).replace(/^1 /, "");
  const parts = [
    policy === "continuous" ? "Never stop the line" : `Make ${quantity(lot_size)} every ${every}`,
  ];
  const hard = binding.filter((name) => !["lot_multiple", "cycle_step"].includes(name));
  parts.push(...(hard.length ? hard : binding).map((name) => BECAUSE[name]));
  if (current) {
    const saving = current.saving_per_year;
    const same = lot_size !== null && Math.abs(current.lot_size / lot_size - 1) < 1e-9;
    parts.push(
      same
        ? "that is today’s lot"
        : `this ${saving < 0 ? "costs" : "saves"} ${rounded(Math.abs(saving))} a year`,
    );
    if (current.breaks.length)
      parts.push(`today’s lot breaks the ${limitsInWords(current.breaks)}`);
  }
  return `${parts.join("; ")}.`;
}

/** Without sales a profit is negative, and is better called a cost. */
export const money = (amount, sales, when = "") =>
  sales || amount > 0 ? [`Profit${when}`, rounded(amount)] : [`Cost${when}`, rounded(-amount)];

export function planFigures(plan) {
  const { near_best: near, time_unit: unit } = plan;
  const range =
    near?.min_lot &&
    (near.max_lot
      ? `${rounded(near.min_lot)} to ${rounded(near.max_lot)}`
      : `${rounded(near.min_lot)} or more`);
  return figures(
    money(plan.profit_rate, plan.rates.sales, ` per ${unit}`),
    range && near.min_lot !== near.max_lot && ["Lots nearly as good", range],
    plan.run_time > 0 && ["A run takes", counted(plan.run_time, unit)],
    plan.peak_stock !== null && ["Peak stock", rounded(plan.peak_stock)],
    plan.waste_share > 0 && ["Spoils", percent(plan.waste_share)],
    plan.wait_time > 0 && ["Orders wait up to", counted(plan.wait_time, unit)],
    plan.fuzzy && ["Profit within the ranges", rounded(plan.fuzzy.profit), "present value"],
  );
}

export function breakdown({ rates, breakdown: terms, profit_rate, expected_profit, time_unit }) {
  const term = (name, sign) => name && [h("span.symbol", name), fixed(sign * terms[name])];
  const rows = FLOWS.filter(([, rate]) => rates[rate]).map(([words, rate, full, last, sign]) => ({
    words,
    rate: fixed(sign * rates[rate]),
    full: terms && term(full, sign),
    last: terms && term(last, sign),
  }));
  const [rate, full, last] = [profit_rate, terms?.full_cycles, terms?.last_cycle].map((each) =>
    h("strong", fixed(each)),
  );
  rows.push({ words: h("strong", rates.sales ? "Profit" : "In all"), rate, full, last });
  const columns = [
    { head: "Cash flow", cell: (row) => row.words },
    { head: `Per ${time_unit}`, cell: (row) => row.rate, number: true, minor: Boolean(terms) },
    terms && { head: "Full cycles", cell: (row) => row.full, number: true },
    terms && { head: "Last cycle", cell: (row) => row.last, number: true },
  ];
  const note = terms
    ? `The cycles’ figures are expected present values, under the paper’s names. The horizon cuts the last cycle short. Together they make E[TP], ${fixed(expected_profit)}.`
    : "Give an interest rate or a horizon to see present values, under the paper’s names.";
  return [table("Breakdown of profit", columns, rows), h("p.quiet", note)];
}

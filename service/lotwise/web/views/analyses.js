// What is asked about a plan once it is there: its ranking, its risk, and the other solvers.

import { compute } from "../lib/api.js";
import { chart } from "../components/chart.js";
import { button, figures, fill, folded, h, intro, table } from "../lib/dom.js";
import { fixed, percent, rounded, scaled } from "../lib/numbers.js";
import { later, resultOf } from "../components/problems.js";
import { labelOf } from "../lib/schema.js";
import { errorInWords } from "../lib/messages.js";

export const PART_OF = "Part of plan ";
const SOLVERS = {
  exact: "Exact",
  ga: "Genetic algorithm (GA)",
  sa: "Simulated annealing (SA)",
  fsga: "Fuzzy-simulation GA (FSGA)",
};

/** Opening the same plan again makes no new runs. */
function about(plan, path, body, name) {
  return compute(
    path,
    { ...body, reference: PART_OF + plan.run_id },
    `page ${plan.run_id} ${name}`,
  );
}

export function ranking(plan, { item, units, fuzzy, solver }) {
  const body = { item, units, fuzzy, solver: solver?.method === "fsga" ? solver : undefined };
  return later(async () => rankingOf(await about(plan, "v1/sensitivities", body, "ranking")));
}

function rankingOf(result) {
  const top = result.ranking.slice(0, 3).map((each) => labelOf(each.field).toLowerCase());
  return [
    top.length > 0 &&
      h(
        "p",
        `Profit moves most with ${new Intl.ListFormat("en-GB").format(top)}, so get these right first.`,
      ),
    chart(`v1/sensitivities/${result.run_id}/ranking.svg`, "The fields by their effect on profit"),
  ];
}

export function risk(plan, { item, units, fuzzy }) {
  if (!item.mean_horizon) {
    return h(
      "p.quiet",
      "Give a mean horizon, under “Interest and horizon”, to see what happens if the item stops selling early.",
    );
  }
  const cycle =
    fuzzy && plan.cycle_time ? { cycle_time: plan.cycle_time, wait_time: plan.wait_time } : {};
  return later(async () =>
    riskOf(await about(plan, "v1/simulations", { item, units, ...cycle, seed: 1 }, "risk")),
  );
}

function riskOf(result) {
  const at = (probability) =>
    rounded(result.quantiles.find((each) => each.probability === probability).profit);
  return [
    h(
      "p",
      `Nobody knows when the item will stop selling. These are the present values of ${rounded(result.samples)} possible ends.`,
    ),
    figures(
      ["Chance of a loss", percent(result.loss_probability)],
      ["1 in 20 is below", at(0.05)],
      ["Half are below", at(0.5)],
      ["Mean", rounded(result.mean)],
    ),
    chart(`v1/simulations/${result.run_id}/histogram.svg`, "The spread of profit"),
  ];
}

export function comparison(plan, request) {
  const box = h("div", { tabIndex: -1 });
  const start = () => {
    fill(
      box,
      later(() => compared(plan, request), "Searching…"),
    );
    box.focus({ preventScroll: true });
  };
  fill(
    box,
    h("p", "See how close the paper’s three searches come to the exact optimum."),
    h("p", button("Compare the solvers", start)),
  );
  return box;
}

/** As in the paper: 5% either way on interest and inflation. Without them, on the horizon. */
function papersRanges(item) {
  const rates = ["discount_rate", "inflation_rate"].filter((name) => item[name]);
  const ranges = (rates.length ? rates : ["mean_horizon"].filter((name) => item[name])).map(
    (field) => {
      const [low, high] = [0.95, 1.05]
        .map((factor) => scaled(item[field], factor))
        .sort((a, b) => a - b);
      return { field, low, high };
    },
  );
  return ranges.length ? { attitude: "pessimistic", confidence: 0.5, ranges } : undefined;
}

async function compared(plan, { item, units, fuzzy: own }) {
  const fuzzy = own ?? papersRanges(item);
  const solve = async (method) => {
    if (method === "fsga" && !fuzzy)
      return { method, error: "It needs an interest rate or a horizon." };
    const body = {
      item,
      units,
      solver: { method, seed: 1 },
      fuzzy: method === "fsga" ? fuzzy : undefined,
    };
    return about(plan, "v1/plans", body, method).then(
      (found) => ({ method, found }),
      (error) => ({ method, error: errorInWords(error) }),
    );
  };
  const rows = await Promise.all(Object.keys(SOLVERS).map(solve));
  const figure = (head, cell, minor) => ({
    head,
    minor,
    number: true,
    cell: ({ found }) => found && cell(found),
  });
  const columns = [
    { head: "Solver", cell: (row) => [SOLVERS[row.method], row.error && h("small", row.error)] },
    figure("Lot", (found) => (found.lot_size === null ? "Never stop" : fixed(found.lot_size))),
    figure(`Cycle (${plan.time_unit}s)`, (found) => fixed(found.cycle_time, 4), true),
    figure(
      plan.breakdown ? "E[TP]" : "Profit rate",
      (found) => fixed(found.expected_profit ?? found.profit_rate, 4),
      true,
    ),
    figure("Short by", (found) => fixed(found.solver.gap, 4)),
    figure("Cycles tried", (found) => rounded(found.solver.evaluations), true),
  ];
  const ranges = own
    ? "your ranges"
    : fuzzy &&
      `5% either way on ${fuzzy.ranges.map((each) => labelOf(each.field).toLowerCase()).join(" and ")}`;
  return [
    table("The solvers compared", columns, rows),
    ranges && h("p.quiet", `FSGA plans for ${ranges}, and is held to the exact optimum for those.`),
    folded(
      "How each search went",
      rows
        .filter((row) => row.found && row.method !== "exact")
        .map((row) =>
          chart(`v1/plans/${row.found.run_id}/convergence.svg`, `The search by ${row.method}`),
        ),
    ),
  ];
}

async function analysisView(stage, path, title, content) {
  const box = h("div");
  stage.append(h("div.column", intro(title), box));
  fill(box, h("section.card", content(await resultOf(path, box))));
}

export const simulationView = (stage, id) =>
  analysisView(stage, `v1/simulations/${id}`, "The risk", riskOf);

export const sensitivityView = (stage, id) =>
  analysisView(stage, `v1/sensitivities/${id}`, "What matters most", (result) => [
    rankingOf(result),
    chart(`v1/sensitivities/${id}/sweep.svg`, "Profit against each varied field"),
  ]);

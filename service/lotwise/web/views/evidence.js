// The evidence: what the advice would have done on the plant's own history.

import { post } from "../lib/api.js";
import {
  costChart,
  ruleInWords,
  savingInWords,
  serviceInWords,
  steadinessInWords,
} from "../components/backtest.js";
import { chart } from "../components/chart.js";
import { button, fill, h, link, longTable, notice, section } from "../lib/dom.js";
import { downloadButton } from "../components/downloads.js";
import { form } from "../components/form.js";

import { money } from "../lib/money.js";
import { editLinks } from "../components/plan-summary.js";
import { capitalised } from "../lib/messages.js";
import { counted, percent } from "../lib/numbers.js";
import { plantHeading } from "../components/plant-frame.js";
import { addressOf, latestRun, openPlant, summaryOf } from "../lib/plants.js";
import { itemWithNotes, problemNote, resultOf, warningNotes } from "../components/problems.js";
import { startView } from "./start.js";

const METHOD =
  "Each way of planning is replayed on your own sales, and never sees a day that has not yet happened. Its cost is that of set-ups, cleanings, overtime, batches, holding, waste and lost sales, at your items’ figures.";

export async function evidenceView(stage, _, query) {
  const plant = await openPlant(query);
  if (!plant) return startView(stage);
  const [box, { name }] = [h("div"), plant];
  stage.append(plantHeading("evidence", "The evidence", plant), box);
  const run = query.get("run") ?? (await latestRun("backtest", plant))?.run_id;

  async function replay() {
    const body = { plant: name, reference: name, seed: 1 };
    const { run_id } = await post("v1/backtests?wait=0", body);
    location.hash = addressOf("evidence", { plant: name, run: run_id });
  }

  const start = (text, kind) => form(replay, h(`button.${kind}`, text));
  const invitation = (problem) =>
    h(
      "section.card",
      h("p.lead", "Would this way of planning have paid?"),
      h("p", METHOD),
      problem && problemNote(problem),
      summaryOf(plant, "sales")
        ? start("Replay the history", "primary")
        : h(
            "p.note.warn",
            "It needs sales. ",
            link(addressOf("plant", { plant: name }), "Drop them into the plant."),
          ),
    );
  if (!run) return fill(box, invitation());
  const path = `v1/backtests/${encodeURIComponent(run)}`;
  const result = await resultOf(path, box).catch((problem) => problem);
  if (result instanceof Error) return fill(box, invitation(result));
  const ours = result.summary.find((each) => each.rule === result.saving?.rule);
  const isOutdated = result.plant_version !== plant.version;
  fill(
    box,
    h(
      "section.card",
      h("p.lead", { role: "status" }, savingInWords(result)),
      h("p", serviceInWords(result), " ", steadinessInWords(result)),
      !result.saving && result.lacking_costs.length > 0 && h("p.offers", editLinks(name)),
      isOutdated && h("p.note", "The plant has changed since this replay."),
      ours?.overloaded_days > 0 &&
        h(
          "p.note.warn",
          `These rules treat each item alone: this one would have overloaded a line on ${counted(ours.overloaded_days, "day")}. The daily plan keeps to the hours.`,
        ),
      warningNotes(result.warnings),
      costChart(result),
      h("p.quiet", METHOD),
      !plant.currency &&
        h(
          "p.quiet",
          "Costs are in the currency of your prices. ",
          link(addressOf("plant", { plant: name, edit: "defaults" }), "Name it"),
        ),
      h(
        "div.actions",
        downloadButton(
          "Download the workbook",
          `${path}/items.xlsx`,
          `${name} backtest.xlsx`,
          "primary",
        ),
        start("Replay again", "plain"),
      ),
    ),
    section(
      "By item",
      byItem(result, path),
      result.next && h("p.quiet", "These are the first items. The workbook has them all."),
    ),
  );
}

function byItem({ items, saving }, path) {
  const showDays = ({ item_id }) => {
    const picture = chart(`${path}/stock.svg`, `Stock of ${item_id} under both rules`, { item_id });
    notice(item_id, picture).classList.add("wide");
  };
  const name = (item) =>
    itemWithNotes(
      item,
      button(item.item_id, () => showDays(item), "name"),
    );
  const both = (head, figure) => ({
    head,
    number: true,
    minor: true,
    cell(item) {
      const [ours, theirs] = [saving.rule, saving.against].map((rule) =>
        percent(item.rules.find((each) => each.rule === rule)?.[figure]),
      );
      return [ours, theirs && h("small", `against ${theirs}`)];
    },
  });
  const saved = ({ saving_rate: rate }) => h(rate > 0 ? "span.gain" : "span", money(rate));
  const columns = [
    { head: "Item", cell: name },
    ...(saving
      ? [
          { head: "Saves a day", cell: saved, number: true },
          both("Demand met", "fill_rate"),
          both("Wasted", "waste_share"),
        ]
      : []),
  ];
  const rows = items.toSorted((a, b) => (b.saving_rate ?? -1e30) - (a.saving_rate ?? -1e30));
  return [
    saving &&
      h(
        "p.quiet",
        `${capitalised(ruleInWords(saving.rule))} against ${ruleInWords(saving.against)}. Choose an item to see its days.`,
      ),
    longTable("By item", columns, rows),
  ];
}

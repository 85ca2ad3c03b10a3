// The answers to what an upload asks, offered where it is asked.

import { change } from "../lib/api.js";
import { button, h, link, select } from "../lib/dom.js";
import { inWords, quotedIn } from "../lib/messages.js";
import { addressOf, editTable, pathOf } from "../lib/plants.js";
import { labelOf } from "../lib/schema.js";
import { tableNames, titleOf } from "../lib/tables.js";
import { amountIn, checked, field, form, numberInput, refuse } from "./form.js";
import { actionButton } from "./problems.js";

export const MODES = [
  ["replace", "Replace what is saved"],
  ["add", "Add to what is saved"],
];
const PERIODS = [
  ["day", "Each row is one day"],
  ["week", "Each row is a week"],
  ["month", "Each row is a month"],
];
// By the option that a fault points at.
const CHOICES = {
  date_order: [
    ["dmy", "Day, month, year"],
    ["mdy", "Month, day, year"],
    ["ymd", "Year, month, day"],
  ],
  decimal_mark: [
    [".", "Decimals follow a point"],
    [",", "Decimals follow a comma"],
  ],
  forecast_period: PERIODS,
};
const TREATMENTS = [
  ["", "Choose…"],
  ["count", "They count"],
  ["skip", "Leave them out"],
  ["return", "They are returns"],
];

/**
 * A fault of a file as a question with its answers, or null if it has none to offer.
 * `again(options)` reads the file again, with these on top of its own.
 */
export function questionOf(plant, entry, again) {
  const [fault] = entry.problem.errors;
  if (!fault) return null;
  const option = fault.pointer.slice(1);
  const choosing = (name, choices) =>
    h(
      "p.actions",
      choices.map(([value, text]) => button(text, () => again({ [name]: value }))),
    );
  const asked = (words, ...answers) => [h("p.note.warn", { role: "alert" }, words), answers];
  // The sentences that speak of options are what the buttons stand for.
  const words = inWords({ ...fault, template: withoutOptions(fault) });
  if (fault.code === "far_ahead")
    return asked(words, choosing("mode", [["replace", "The date is right"]]));
  if (option === "mode" && entry.problem.status === 409)
    return asked(words, choosing("mode", MODES), namesOption(fault, "source") && sourceForm(again));
  if (Object.hasOwn(CHOICES, option)) return asked(words, choosing(option, CHOICES[option]));
  if (option === "sales_period") return asked(words, periodButtons(plant, again));
  if (fault.code === "ambiguous_table" && option === "table") return asked(words, tableForm(again));
  if (fault.code === "unknown_status" && option === "statuses")
    return asked(words, statusForm(fault, entry, again));
  if (fault.code === "unknown_column") return asked(words, columnButtons(fault, entry, again));
  if (fault.code === "mixed_units" && quotedIn(fault, "own").length)
    return asked(inWords(fault), packForm(plant, fault, again));
  return null;
}

const namesOption = ({ terms }, name) =>
  terms.some((it) => it.kind === "option" && it.name === name);

/** The sentences of a fault before the first that names an option. */
function withoutOptions({ template, terms }) {
  const place = terms.findIndex((each) => each.kind === "option");
  const sentences = template?.split(/(?<=\.) /) ?? [];
  const first = sentences.findIndex((each) => each.includes(`{${place}}`));
  return first > 0 ? sentences.slice(0, first).join(" ") : template;
}

const answering = (submit, text, ...content) =>
  form(submit, h("div.grid", content), h("p.actions", h("button.plain", text)));

function sourceForm(again) {
  const source = h("input", { maxLength: 100, autocomplete: "off" });
  const read = () => source.value.trim() || refuse(source, "Give its name.");
  const input = field("/source", "Or name where it is from", source, { help: "Such as a shop." });
  return answering(() => again({ source: checked(read) }), "It is from there", input);
}

function tableForm(again) {
  const table = select(tableNames().map((name) => [name, titleOf(name)]));
  return answering(
    () => again({ table: table.value }),
    "Read it so",
    field("/table", "It holds", table),
  );
}

function periodButtons(plant, again) {
  const answer = ([sales_period, text]) =>
    actionButton(text, async () => {
      await change("PATCH", pathOf(plant), { sales_period });
      await again({});
    });
  return [
    h("p.actions", PERIODS.map(answer)),
    h("p.quiet", "This holds for all of the plant’s sales."),
  ];
}

/** The options that give the fault's column a meaning, beside the earlier ones. */
function mapping(fault, { options, headings }, field) {
  const [letter] = fault.terms.find((each) => each.name === "column").text.split(" ");
  const header = quotedIn(fault, "column")[0];
  const isOwn = headings?.columns.filter((each) => each.header === header).length === 1;
  const choice = { header: isOwn ? header : letter, field };
  return {
    columns: [...(options.columns ?? []).filter((it) => it.header !== choice.header), choice],
  };
}

function columnButtons(fault, entry, again) {
  const { name } = fault.terms.find((each) => each.kind === "field");
  const answer = (text, field) => button(text, () => again(mapping(fault, entry, field)));
  return h(
    "p.actions",
    answer(`It is the ${labelOf(name).toLowerCase()}`, name),
    answer("It does not matter", "ignore"),
  );
}

function statusForm(fault, entry, again) {
  const choosers = quotedIn(fault, "named").map((status) => [status, select(TREATMENTS)]);
  const read = () =>
    choosers.map(([status, chooser]) => ({
      status,
      treatment: chooser.value || refuse(chooser, "Say what these rows are."),
    }));
  const submit = () => again({ statuses: [...(entry.options.statuses ?? []), ...checked(read)] });
  const fields = choosers.map(([status, it], place) =>
    field(`/statuses/${place}`, `Rows with “${status}”`, it),
  );
  const element = answering(submit, "Read it so", fields);
  const ignoring = button("It is no status", () => again(mapping(fault, entry, "ignore")));
  element.querySelector(".actions").append(ignoring);
  return element;
}

function packForm(plant, fault, again) {
  const [[item_id], [own], [unit]] = ["name", "own", "unit"].map((name) => quotedIn(fault, name));
  const size = numberInput();

  async function submit() {
    const pack = { item_id, unit, quantity: checked(() => amountIn(size)) };
    const isOther = (row) => row.item_id !== item_id || row.unit !== unit;
    await editTable(plant, "packs", (rows) => [...rows.filter(isOther), pack]);
    await again({});
  }

  const input = field("/quantity", `One of the ${unit} of ${item_id} holds`, size, {
    beside: h("span.unit", own),
  });
  const element = answering(submit, "Save this pack", input);
  const all = link(addressOf("plant", { plant, edit: "packs" }), "Type in many packs at once");
  element.querySelector(".actions").append(all);
  return element;
}

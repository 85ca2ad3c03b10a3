// One of a saved plant's tables, typed in or pasted. Its columns come from the table's spec.

import { Problem } from "../lib/api.js";
import { button, h, select, suggestions } from "../lib/dom.js";
import { draftOf } from "../lib/drafts.js";
import { morningOf, onNewest, rowsOf, saveTables, summaryOf, tableOf } from "../lib/plants.js";
import { followingRenames } from "../lib/renames.js";
import { describe, propertiesOf } from "../lib/schema.js";
import { columnsOf, holdsMaterials, specOf, titleOf } from "../lib/tables.js";
import { checked, dateIn, dateInput, field, form, guarded, refuse } from "./form.js";
import { grid } from "./grid.js";
import { factorOf } from "./item-fields.js";

export const ON_THE_LINE = ["production_rate", "setup_time"];
const MOST_TYPED = 1000;
const NO_COLUMNS = ["kept", "counted_in", "unread", "attributes"];

export const changedMeanwhile = () =>
  new Problem({
    detail:
      "This has been changed since you opened it. Save again to replace it anyway, or discard your changes to see it.",
  });

/**
 * The form around a table's inputs. `read(newest plant)` gives the tables to save, and `state()`
 * what has been typed. `onSaved` gets the change, or nothing if the typing was discarded.
 */
export function tableForm({ plant, table, saved, draft, onSaved }, { content, read, state }) {
  // A draft was typed over the table as it then was.
  let known = draft.get()?.known ?? JSON.stringify(saved);

  async function save() {
    const change = await onNewest(plant.name, async (newest) => {
      const { settings, ...tables } = await read(newest);
      const [before, now] = [known, JSON.stringify(await tableOf(newest, table))];
      known = now;
      if (before !== now) throw changedMeanwhile();
      return saveTables(newest, tables, settings);
    });
    draft.clear();
    await onSaved(change);
  }

  const discard = button("Discard my changes", () => {
    draft.clear();
    onSaved();
  });
  const submitter = h("button.primary", `Save ${titleOf(table).toLowerCase()}`);
  const element = guarded(form(save, content, h("p.actions", submitter, discard)));
  discard.hidden = !draft.get();
  if (draft.get()) element.dataset.typed = "yes";
  element.addEventListener("input", () => {
    draft.set({ known, state: state() });
    discard.hidden = false;
  });
  return element;
}

function itemColumn(name) {
  if (name.startsWith("attributes.")) {
    const place = name.replace("attributes.", "");
    return { name: "attributes", place, label: place, type: "text" };
  }
  const [{ label, type }, factor] = [describe("PlantItem", name), factorOf(name)];
  const kind = type === "number" ? type : name.endsWith("_date") ? "date" : "text";
  return { name, factor, label: factor === 1 ? label : `${label}, %`, type: kind };
}

/** An item has many more fields than most lists use. */
function furtherColumns(items, added) {
  const attributes = items.flatMap((it) => Object.keys(it.attributes ?? {}));
  const names = [
    ...items.flatMap(Object.keys),
    ...attributes.map((it) => `attributes.${it}`),
    ...added,
  ];
  const isUsual = (name) => columnsOf("items").some((column) => column.name === name);
  return [...new Set(names)]
    .filter((it) => !NO_COLUMNS.includes(it) && !isUsual(it))
    .map(itemColumn);
}

function columnAdder(columns, add) {
  const names = Object.keys(propertiesOf("PlantItem")).filter(
    (name) => !NO_COLUMNS.includes(name) && !columns.some((each) => each.name === name),
  );
  const choices = names.map((name) => [name, itemColumn(name).label]);
  const chooser = select([
    ["", "An attribute, such as allergen"],
    ...choices.sort((a, b) => a[1].localeCompare(b[1])),
  ]);
  const attribute = h("input", { ariaLabel: "Name of the attribute", placeholder: "Its name" });
  chooser.ariaLabel = "Further column";
  chooser.onchange = () => (attribute.hidden = Boolean(chooser.value));
  const adding = button("Add the column", () => {
    const name =
      chooser.value || (attribute.value.trim() && `attributes.${attribute.value.trim()}`);
    if (name) add(name);
    else attribute.focus();
  });
  return h(
    "p.actions",
    { oninput: (event) => event.stopPropagation() },
    chooser,
    attribute,
    adding,
  );
}

/** Says in each heading what its figures are counted in. */
function withUnits(columns, plant, saved) {
  const unitOf = ({ name }) =>
    saved.units?.[name] ??
    plant.units[name] ??
    (ON_THE_LINE.includes(name) && saved.rows.every((row) => row[name] == null) ? "hour" : "day");
  const timed = columns.filter((each) => each.name in propertiesOf("PlantUnits"));
  const units = Object.fromEntries(timed.map((column) => [column.name, unitOf(column)]));
  const labelled = (column) => {
    const [{ name }, unit] = [column, units[column.name]];
    const goods = new Set(saved.rows.flatMap((row) => row.counted_in?.[name] ?? []));
    const time = unit && (describe("PlantItem", name).perTime ? `per ${unit}` : `${unit}s`);
    const words = [[...goods].join(", "), time].filter(Boolean).join(" ");
    return words ? { ...column, label: `${column.label} (${words})` } : column;
  };
  return { columns: columns.map(labelled), units: { ...saved.units, ...units } };
}

/** By field, a list of the ids that it may hold. */
async function idLists(plant, table) {
  const listOf = async ([name, other]) => {
    const isGoods = holdsMaterials(table) && ["items", "materials"].includes(other);
    const tables = isGoods ? ["items", "materials"] : [other];
    const rows = await Promise.all(tables.map((each) => rowsOf(plant, each)));
    return [name, suggestions(rows.flat().flatMap((row) => row.id ?? []))];
  };
  return new Map(await Promise.all(Object.entries(specOf(table).refers).map(listOf)));
}

export async function tableEditor(plant, table, onSaved) {
  const summary = summaryOf(plant, table);
  if (summary?.rows > MOST_TYPED)
    return h("p.quiet", "It is too long to edit as a list. Drop a file to replace it.");
  const [saved, lists] = await Promise.all([tableOf(plant, table), idLists(plant, table)]);
  const draft = draftOf(plant.name, table);
  const added = draft.get()?.state.added ?? [];
  const counted = dateInput(draft.get()?.state.counted_on ?? summary?.as_of ?? morningOf(plant));
  const box = h("div");
  let [cells, units] = [];

  function draw(typed) {
    const further = table === "items" ? furtherColumns(saved.rows, added) : [];
    const own = withUnits([...columnsOf(table), ...further], plant, saved);
    const columns = own.columns.map((each) => ({ ...each, list: lists.get(each.name)?.id }));
    [cells, units] = [grid(titleOf(table), columns, saved.rows, { table, typed }), own.units];
    const add = (name) => {
      added.push(name);
      draw(cells.typed());
      [...box.querySelectorAll("tbody tr:first-child input")].at(-1).focus();
    };
    box.replaceChildren(cells.element, table === "items" ? columnAdder(columns, add) : "");
  }

  /** The table stays of its morning, so a row that is dated since then would count as done. */
  function refuseNewlyPassed(rows) {
    const isSaved = (row) =>
      saved.rows.some((it) => it.item_id === row.item_id && it.date === row.date);
    for (const [place, row] of rows.entries())
      if (row.date >= summary?.as_of && row.date < morningOf(plant) && !isSaved(row))
        refuse(
          box.querySelector(`[data-pointer="/${table}/${place}/date"]`),
          "This day has passed. If it is still open, give today’s date.",
        );
  }

  async function read(newest) {
    const own = checked(() => {
      const day =
        table === "stock" && (dateIn(counted) ?? refuse(counted, "Give the day of the count."));
      const rows = cells.read();
      if (["orders", "fixed_lots"].includes(table)) refuseNewlyPassed(rows);
      return {
        rows,
        units,
        counted_on: (day !== summary?.as_of && day) || undefined,
      };
    });
    return { ...(await followingRenames(newest, table, cells.renamed())), [table]: own };
  }

  draw(draft.get()?.state.typed);
  const unread =
    "Cells that could not be read are blank here. Their items have an error until you fill them in.";
  const content = [
    h("p.quiet", `${specOf(table).about} You can paste from a spreadsheet.`),
    summary?.failed > 0 && h("p.note.warn", unread),
    table === "stock" &&
      h(
        "div.grid",
        field("/counted_on", "Counted on the morning of", counted, {
          help: "For a new count, change this too.",
        }),
      ),
    box,
    [...lists.values()],
  ];
  const state = () => ({ typed: cells.typed(), added, counted_on: counted.value });
  return tableForm({ plant, table, saved, draft, onSaved }, { content, read, state });
}

// A saved plant's small tables and its defaults, edited in place.

import { Problem, change, get } from "../lib/api.js";
import { button, fill, h, select } from "../lib/dom.js";
import { editTable, pathOf, summaryOf, tableOf } from "../lib/plants.js";
import { describe, propertiesOf } from "../lib/schema.js";
import { columnsOf, specOf, titleOf } from "../lib/tables.js";
import { checked, field, form } from "./form.js";
import { grid } from "./grid.js";
import { factorOf, itemFields } from "./item-fields.js";
import { changeInWords } from "./plant-files.js";
import { showFailure, warningNotes } from "./problems.js";

const MOST_TYPED = 1000;
const ON_THE_LINE = ["production_rate", "setup_time"];
const FIRST_DEFAULTS = ["shelf_life", "holding_rate", "setup_cost", "target_fill_rate"];
const DEFAULTS = [
  ...FIRST_DEFAULTS,
  ...ON_THE_LINE,
  ...["line_id", "family_id", "unit_cost", "price", "holding_cost", "deterioration_rate"],
  ...["lead_time", "hold_time", "shortage_cost", "disposal_cost", "safety_stock"],
  ...["min_remaining_life", "min_lot", "max_lot", "lot_multiple", "max_stock", "discount_rate"],
];
const PERIODS = ["day", "week", "month"].map((each) => [each, `A ${each}`]);

const changedMeanwhile = () =>
  new Problem({
    detail:
      "This has been changed since you opened it. Save again to replace it anyway, or reload the page to see it.",
  });

const settingsOf = ({ defaults, units, sales_period, country }) =>
  JSON.stringify([defaults, units, sales_period, country]);

const saveBar = (text, status) => [h("p.actions", h("button.primary", text)), status];

const savedNotes = (text, warnings) => [h("p.note.good", text), warningNotes(warnings)];

function furtherColumns(items) {
  const isUsual = (name) => columnsOf("items").some((column) => column.name === name);
  return [...new Set(items.flatMap(Object.keys))]
    .filter((name) => !["kept", "counted_in", "unread"].includes(name) && !isUsual(name))
    .map((name) => {
      const [{ label, type }, factor] = [describe("PlantItem", name), factorOf(name)];
      return {
        name,
        factor,
        label: factor === 1 ? label : `${label}, %`,
        type: type === "number" ? type : "text",
      };
    });
}

export async function tableEditor(name, table, onSaved) {
  const plant = await get(pathOf(name));
  if (summaryOf(plant, table)?.rows > MOST_TYPED)
    return h("p.quiet", "It is too long to edit here. Drop a file to replace it.");
  let saved = await tableOf(plant, table);
  const columns = [...columnsOf(table), ...(table === "items" ? furtherColumns(saved.rows) : [])];
  const timed = columns.filter((each) => each.name in propertiesOf("PlantUnits"));
  const unitOf = ({ name }) =>
    saved.units?.[name] ??
    plant.units[name] ??
    (ON_THE_LINE.includes(name) && saved.rows.every((row) => row[name] == null) ? "hour" : "day");
  const units = Object.fromEntries(timed.map((column) => [column.name, unitOf(column)]));
  const withUnit = (column) => {
    const unit = units[column.name];
    if (!unit) return column;
    const words = describe("PlantItem", column.name).perTime ? `per ${unit}` : `${unit}s`;
    return { ...column, label: `${column.label} (${words})` };
  };
  const withGoods = (column) => {
    const named = new Set(saved.rows.flatMap((row) => row.counted_in?.[column.name] ?? []));
    return named.size ? { ...column, label: `${column.label} (${[...named].join(", ")})` } : column;
  };
  const cells = grid(titleOf(table), columns.map(withGoods).map(withUnit), saved.rows);
  const status = h("div.notes", { role: "status" });

  async function save() {
    fill(status);
    const rows = checked(cells.read);
    const outcome = await editTable(name, table, (newest) => {
      if (JSON.stringify(newest) === JSON.stringify(saved)) return { rows, units };
      saved = newest;
      throw changedMeanwhile();
    });
    saved = await tableOf(outcome, table);
    fill(status, savedNotes(`Saved. ${outcome.tables.map(changeInWords)}.`, outcome.warnings));
    await onSaved();
  }

  const advice = "You can paste from a spreadsheet.";
  const help = h("p.quiet", `${specOf(table).about} ${advice}`);
  return form(
    save,
    help,
    summaryOf(plant, table)?.failed > 0 &&
      h(
        "p.note.warn",
        "Cells that could not be read are blank here. Their items have an error until you fill them in.",
      ),
    cells.element,
    saveBar(`Save ${titleOf(table).toLowerCase()}`, status),
  );
}

export async function defaultsEditor(name, onSaved, restore) {
  let plant = await get(pathOf(name));
  const names = [...DEFAULTS, ...Object.keys(plant.defaults)];
  const usual = Object.fromEntries(ON_THE_LINE.map((each) => [each, "hour"]));
  const inputs = itemFields({
    schema: "PlantItem",
    home: "defaults",
    first: FIRST_DEFAULTS,
    names,
    values: plant.defaults,
    units: plant.units,
    usual,
    bases: ["day"],
  });
  const period = select(PERIODS, { value: plant.sales_period });
  const country = h("input", { value: plant.country ?? "", maxLength: 50, autocomplete: "off" });
  const status = h("div.notes", { role: "status" });

  async function save() {
    fill(status);
    const { defaults, units } = checked(inputs.read);
    const [known, newest] = [plant, (plant = await get(pathOf(name)))];
    if (settingsOf(known) !== settingsOf(newest)) throw changedMeanwhile();
    // The plant's other units are those of its tables.
    const others = Object.entries(plant.units).filter(([each]) => !(each in defaults));
    const body = {
      defaults,
      units: { ...Object.fromEntries(others), ...units },
      sales_period: period.value,
      country: country.value.trim(),
    };
    const { version, warnings } = await change("PATCH", pathOf(name), body, plant.version);
    plant = await get(`${pathOf(name)}?version=${version}`);
    const undo = button("Undo", () => restore(version - 1).catch(showFailure));
    fill(status, savedNotes("Saved.", warnings), warnings.length > 0 && h("p", undo));
    await onSaved();
  }

  return form(
    save,
    h("p.quiet", "For blank cells of the item list, and for what it has no column for."),
    h(
      "div.halves.even",
      h(
        "div",
        inputs.first,
        field("/sales_period", "Sales period", period, { help: "What a row of sales covers." }),
        field("/country", "Country", country, {
          help: "Such as DE, or DE-BY for a region. Forecasts then learn its public holidays.",
        }),
      ),
      h("div", inputs.rest),
    ),
    saveBar("Save the defaults", status),
  );
}

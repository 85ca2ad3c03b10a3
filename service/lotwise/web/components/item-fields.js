// Inputs for an item's fields, each with its unit, made from the schema.

import { Problem } from "../lib/api.js";
import { folded, h, select } from "../lib/dom.js";
import { field, numberIn, numberInput } from "./form.js";
import { editable, scaled } from "../lib/numbers.js";
import { describe, isRequired, labelOf, propertiesOf, timeUnits } from "../lib/schema.js";

const GROUPS = new Map([
  ["basics", "Production, prices and more"],
  ["limits", "Limits"],
  ["horizon", "Interest and horizon"],
  ["learning", "Learning"],
]);
// What stands beside an input, before its unit of time.
const UNITS = {
  quantity: "units",
  unit_money: "per unit",
  share: "%",
  ratio: "ratio",
  exponent: "per cycle",
};
const USUALLY_YEARLY = ["discount_rate", "inflation_rate", "holding_rate"];

/** Shares are typed as percentages. */
export const factorOf = (name) => (describe("ItemFields", name).dimension === "share" ? 100 : 1);

export function unitChooser(kind, value, ariaLabel) {
  const text = (unit) => (kind === "rate" ? `per ${unit}` : `${unit}s`);
  return select(
    timeUnits().map((unit) => [unit, text(unit)]),
    { value, ariaLabel },
  );
}

/**
 * `home` is "item" or "defaults". Of the `names`, those in `first` are in sight, the rest folded away.
 * Gives them as two parts to place, and `read`, which gives the values and their units.
 */
export function itemFields({
  schema,
  home,
  first,
  names: used,
  values = {},
  units = {},
  baseLabel = "Answer in",
}) {
  const names = Object.keys(propertiesOf(schema)).filter((name) => used.includes(name));
  const inputs = new Map(
    names.map((name) => [name, input(describe(schema, name), home, values[name], units)]),
  );
  const base = unitChooser("time", units.base ?? "day");
  const hours = numberInput(units.hours_per_day === 24 ? null : units.hours_per_day);

  const rest = names.filter((name) => !first.includes(name));
  const groups = [...GROUPS].map(([group, title]) => {
    const own = rest.filter((name) => describe(schema, name).group === group);
    const given = own.filter((name) => values[name] != null).length;
    return (
      own.length > 0 &&
      folded(
        [title, given > 0 && h("span.count", `${given} set`)],
        own.map((name) => inputs.get(name).element),
      )
    );
  });
  const baseField = field("/units/base", baseLabel, base);
  const help = "For a production rate or a set-up time in hours or minutes. Left out, 24.";
  const hoursField = field("/units/hours_per_day", "Working hours a day", hours, { help });

  /** A blank field has a unit too if it is among the `ranged`. */
  function read(ranged = []) {
    const [item, chosen] = [{}, { base: base.value, hours_per_day: numberIn(hours) }];
    for (const [name, { value, chooser }] of inputs) {
      if (value() !== undefined) item[name] = value();
      else if (!ranged.includes(name)) continue;
      if (chooser && chooser.value !== base.value) chosen[name] = chooser.value;
    }
    const missing = names.filter((name) => isRequired(schema, name) && !(name in item));
    const errors = missing.map((name) => ({
      pointer: `/${home}/${name}`,
      detail: `${labelOf(name)} is required.`,
    }));
    if (errors.length) throw new Problem({ detail: errors[0].detail, errors });
    return { [home]: item, units: chosen };
  }

  return {
    first: first.map((name) => inputs.get(name).element),
    rest: [...groups, folded("Units of time", baseField, hoursField)],
    baseField,
    read,
  };
}

/** Such as "set-up cost 400, interest 8% per year". */
export function valuesInWords(values = {}, units = {}) {
  const inWordsOf = ([name, value]) => {
    const { label, dimension, perTime, type } = describe("ItemFields", name);
    const time = units[name] ?? units.base ?? "day";
    if (type === "string") return `${label.toLowerCase()} ${value}`;
    const amount = editable(scaled(value, factorOf(name))) + (factorOf(name) === 1 ? "" : "%");
    const per = dimension === "time" ? ` ${time}s` : perTime ? ` per ${time}` : "";
    return `${label.toLowerCase()} ${amount}${per}`;
  };
  return Object.entries(values).map(inWordsOf).join(", ");
}

function input(described, home, given, units) {
  const { name, label, meaning, symbol, dimension, perTime, type, choices } = described;
  const [pointer, help] = [`/${home}/${name}`, name === "id" ? null : meaning];
  if (type === "string") {
    const value = given ?? "";
    const control = choices
      ? select([["", ""], ...choices.map((each) => [each, each])], { value })
      : h("input", { value, maxLength: 200 });
    return {
      element: field(pointer, label, control, { help }),
      value: () => control.value || undefined,
    };
  }
  const factor = factorOf(name);
  const control = numberInput(given, factor);
  const usual = given == null && USUALLY_YEARLY.includes(name) ? "year" : (units.base ?? "day");
  const kind = perTime ? "rate" : "time";
  const chooser =
    name in propertiesOf("Units") &&
    unitChooser(kind, units[name] ?? usual, `Unit of ${label.toLowerCase()}`);
  const beside = [UNITS[dimension] && h("span.unit", UNITS[dimension]), chooser];
  return {
    element: field(pointer, label, control, { beside, help, symbol }),
    value: () => numberIn(control, 1 / factor),
    chooser,
  };
}

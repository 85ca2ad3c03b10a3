// Inputs for an item's fields, each with its unit, made from the schema.

import { Problem } from "./api.js";
import { folded, h, select } from "./dom.js";
import { field, numberIn, numberInput } from "./form.js";
import { editable, scaled } from "./numbers.js";
import { describe, inWords, isRequired, propertiesOf, timeUnits } from "./schema.js";

// A field goes into the first group whose pattern it matches.
const GROUPS = [
  ["Learning", /learning|_floor|_extra/],
  ["Interest and horizon", /discount|inflation|horizon|salvage/],
  ["Limits", /^(min|max)_|multiple|_step|shelf_life|setup_time/],
  ["Production, prices and more", /./],
];
const USUALLY_YEARLY = ["discount_rate", "inflation_rate", "holding_rate"];

/** Shares are typed as percentages. */
export const factorOf = (name) => (describe("ItemFields", name).unit.startsWith("share") ? 100 : 1);

export function unitChooser(kind, value, ariaLabel) {
  const text = (unit) => (kind === "rate" ? `per ${unit}` : `${unit}s`);
  return select(
    timeUnits().map((unit) => [unit, text(unit)]),
    { value, ariaLabel },
  );
}

/**
 * `home` is "item" or "defaults". The fields in `first` are in sight, and the rest folded away.
 * Gives them as two parts to place, and `read`, which gives the values and their units.
 */
export function itemFields({
  schema,
  home,
  first,
  without = [],
  values = {},
  units = {},
  baseLabel = "Answer in",
}) {
  const names = Object.keys(propertiesOf(schema)).filter((name) => !without.includes(name));
  const inputs = new Map(
    names.map((name) => [name, input(describe(schema, name), home, values[name], units)]),
  );
  const base = unitChooser("time", units.base ?? "day");
  const hours = numberInput(units.hours_per_day === 24 ? null : units.hours_per_day);

  const rest = names.filter((name) => !first.includes(name));
  const groups = GROUPS.map((group) => {
    const own = rest.filter((name) => GROUPS.find(([, pattern]) => pattern.test(name)) === group);
    const given = own.filter((name) => values[name] != null).length;
    return (
      own.length > 0 &&
      folded(
        [group[0], given > 0 && h("span.count", `${given} set`)],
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
      detail: `${name} is required.`,
    }));
    if (errors.length) throw new Problem({ detail: errors[0].detail, errors });
    return { [home]: item, units: chosen };
  }

  return {
    first: first.map((name) => inputs.get(name).element),
    rest: [...groups.reverse(), folded("Units of time", baseField, hoursField)],
    baseField,
    read,
  };
}

/** Such as "set-up cost 400, interest 8% per year". */
export function valuesInWords(values = {}, units = {}) {
  const inWordsOf = ([name, value]) => {
    const { label, unit, type } = describe("ItemFields", name);
    const time = units[name] ?? units.base ?? "day";
    if (type === "string") return `${label.toLowerCase()} ${value}`;
    const amount = editable(scaled(value, factorOf(name))) + (factorOf(name) === 1 ? "" : "%");
    const per = unit === "time" ? ` ${time}s` : name in propertiesOf("Units") ? ` per ${time}` : "";
    return `${label.toLowerCase()} ${amount}${per}`;
  };
  return Object.entries(values).map(inWordsOf).join(", ");
}

function input({ name, label, meaning, symbol, unit, type, choices }, home, given, units) {
  const [pointer, help] = [`/${home}/${name}`, name === "id" ? null : inWords(meaning)];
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
  const kind = unit === "time" ? "time" : "rate";
  const chooser =
    name in propertiesOf("Units") &&
    unitChooser(kind, units[name] ?? usual, `Unit of ${label.toLowerCase()}`);
  const words = unit
    .replace(/( per )?time$/, "")
    .replace("share", "%")
    .replace(/^money ?/, "")
    .replace("exponent ", "");
  const beside = [words && h("span.unit", words), chooser];
  return {
    element: field(pointer, label, control, { beside, help, symbol }),
    value: () => numberIn(control, 1 / factor),
    chooser,
  };
}

// Inputs for an item's fields, each with its unit, made from the schema.

import { folded, h, select } from "../lib/dom.js";
import { field, numberIn, numberInput, refuse } from "./form.js";
import { DAYS_IN } from "../lib/dates.js";
import { editable, parsed, readingsOf, scaled } from "../lib/numbers.js";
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
const USUAL_UNITS = { discount_rate: "year", inflation_rate: "year", holding_rate: "year" };
// Yearly rates below which a share was more likely typed for a percentage: 0.05 for 5%.
const LEAST_A_YEAR = { discount_rate: 0.005, inflation_rate: 0.002, holding_rate: 0.01 };
const LOSS = /^(\S+?)\s*%\s*(?:lost\s+)?(?:in|within|over|after|nach)\s+(.+)$/i;
const SPAN = /^([\d.,]+|an?(?= )|one(?= ))\s*([a-z]+)\.?$/i;
const TIME_WORDS = {
  minute: /^min(s|ute[sn]?)?$/i,
  hour: /^(h|hrs?|hours?|stunden?)$/i,
  day: /^(d|days?|tag(en?)?)$/i,
  week: /^(w|wks?|weeks?|wochen?)$/i,
  month: /^(months?|monat(en?)?)$/i,
  year: /^(y|years?|jahr(en?)?)$/i,
};
const LOSS_HELP = "Or type a loss, such as “3% in 5 days”.";

/** Shares are typed as percentages. */
export const factorOf = (name) => (describe("PlantItem", name).dimension === "share" ? 100 : 1);

export function unitChooser(kind, value, ariaLabel, units = timeUnits()) {
  const text = (unit) => (kind === "rate" ? `per ${unit}` : `${unit}s`);
  return select(
    units.map((unit) => [unit, text(unit)]),
    { value, ariaLabel },
  );
}

/**
 * `home` is "item" or "defaults". Of the `names`, those in `first` are in sight, the rest folded away.
 * `usual` are the units of blank fields, and `bases` those that the answer may be in. A blank field
 * keeps the unit that it first had, whatever the answer's, unless it is among the `ranged`.
 * Gives them as two parts to place, and `read`, which gives the values and their units.
 */
export function itemFields({
  schema,
  home,
  first,
  names: used,
  values = {},
  units = {},
  usual = {},
  ranged = [],
  bases = timeUnits(),
  baseLabel = "Answer in",
}) {
  const names = Object.keys(propertiesOf(schema)).filter((name) => used.includes(name));
  const isBlank = (name) => values[name] == null && !ranged.includes(name);
  const unitOf = (name) =>
    units[name] ?? (isBlank(name) ? { ...USUAL_UNITS, ...usual }[name] : units.base) ?? "day";
  const inputs = new Map(
    names.map((name) => [name, input(describe(schema, name), home, values[name], unitOf(name))]),
  );
  const base = unitChooser("time", bases.includes(units.base) ? units.base : "day", null, bases);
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
    for (const [name, { read, chooser, control }] of inputs) {
      const value = read();
      if (value !== undefined) item[name] = value;
      else if (isRequired(schema, name)) refuse(control, `${labelOf(name)} is required.`);
      else if (!ranged.includes(name)) continue;
      if (chooser && chooser.value !== base.value) chosen[name] = chooser.value;
    }
    return { [home]: item, units: chosen };
  }

  return {
    first: first.map((name) => inputs.get(name).element),
    rest: [...groups, folded("Units of time", bases.length > 1 && baseField, hoursField)],
    base,
    baseField,
    read,
  };
}

/** Such as "set-up cost 400, interest 8% per year". */
export function valuesInWords(values = {}, units = {}) {
  const inWordsOf = ([name, value]) => {
    const { label, dimension, perTime, type } = describe("PlantItem", name);
    const time = units[name] ?? units.base ?? "day";
    if (type === "string") return `${label.toLowerCase()} ${value}`;
    const amount = editable(scaled(value, factorOf(name))) + (factorOf(name) === 1 ? "" : "%");
    const per = dimension === "time" ? ` ${time}s` : perTime ? ` per ${time}` : "";
    return `${label.toLowerCase()} ${amount}${per}`;
  };
  return Object.entries(values).map(inWordsOf).join(", ");
}

function input(described, home, given, unit) {
  const { name, label, meaning, symbol, dimension, perTime, type, choices } = described;
  const [pointer, help] = [`/${home}/${name}`, name === "id" ? null : meaning];
  if (type === "string") {
    const value = given ?? "";
    const control = choices
      ? select([["", ""], ...choices.map((each) => [each, each])], { value })
      : h("input", { value, maxLength: 200 });
    const element = field(pointer, label, control, { help });
    return { element, control, read: () => control.value || undefined };
  }
  const control = numberInput(given, factorOf(name));
  const chooser =
    name in propertiesOf("PlantUnits") &&
    unitChooser(perTime ? "rate" : "time", unit, `Unit of ${label.toLowerCase()}`);
  const beside = [UNITS[dimension] && h("span.unit", UNITS[dimension]), chooser];
  const takesLoss = name === "deterioration_rate";
  if (takesLoss)
    Object.assign(control, { inputMode: "text", onchange: () => asRate(control, chooser) });
  const details = { beside, symbol, help: takesLoss ? `${help} ${LOSS_HELP}` : help };
  const element = field(pointer, label, control, details);

  function read() {
    const value = valueIn(control, described);
    const isSettled = control.value.includes("%") || (value === given && chooser.value === unit);
    if (!isSettled && value > 0 && scaled(value, 365 / DAYS_IN[chooser.value]) < LEAST_A_YEAR[name])
      askIfPercent(control, value, chooser.value);
    return value;
  }

  return {
    element,
    control,
    chooser,
    read: name in LEAST_A_YEAR ? read : () => valueIn(control, described),
  };
}

function askIfPercent(control, share, unit) {
  const [typed, meant] = [100, 1e4].map((factor) => `${editable(scaled(share, factor))}%`);
  const answers = [
    [`Yes, ${meant}`, () => (control.value = meant)],
    [`No, ${typed}`, () => (control.value = typed)],
  ];
  refuse(control, `${typed} per ${unit}: did you mean ${meant}?`.replace("per year", "a year"), {
    answers,
  });
}

function valueIn(control, { name, label, dimension, least }) {
  if (dimension !== "share" && /\d\s*%\s*$/.test(control.value)) {
    const cure =
      name === "holding_cost"
        ? ` Give it as “${labelOf("holding_rate")}”, and leave this blank.`
        : "";
    refuse(control, `${label} is an amount, not a percentage.${cure}`);
    return NaN;
  }
  const value = numberIn(control, 1 / factorOf(name));
  if (name === "target_fill_rate" && value > 0 && value <= 0.01)
    refuse(control, `This is a percentage. For ${editable(scaled(value, 1e4))}%, type just that.`);
  if (value < 0 && least === 0)
    refuse(control, `${label} cannot be negative.`, { knownToService: true });
  return value;
}

/** Such as “5 days”. Gives {time, unit}, or null. */
export function spanIn(text) {
  const [, count = "", word = ""] = SPAN.exec(text.trim()) ?? [];
  const unit = Object.keys(TIME_WORDS).find((each) => TIME_WORDS[each].test(word));
  const [time, other] = /^[ao]/i.test(count) ? [1] : readingsOf(count);
  return unit && time > 0 && !other ? { time, unit } : null;
}

/** Such as “3% in 5 days”. Gives the share's text as `percent`, with its `time` and `unit`; or null. */
export function lossIn(text) {
  const [, percent, rest] = LOSS.exec(text.trim()) ?? [];
  const span = rest && spanIn(rest);
  return span ? { percent, ...span } : null;
}

/** A share x that is lost in a time t is a rate of −ln(1 − x)/t. */
function asRate(control, chooser) {
  const loss = lossIn(control.value);
  const rate = loss && -Math.log1p(-parsed(loss.percent) / 100) / loss.time;
  if (!Number.isFinite(rate)) return;
  control.value = editable(Number((100 * rate).toPrecision(4)));
  chooser.value = loss.unit;
}

// What the service's OpenAPI document says about fields and examples.

import { get } from "./api.js";
import { editable, scaled } from "./numbers.js";

let api;

export async function loadSchema() {
  api ??= await get("openapi.json");
}

export const propertiesOf = (schema) => api.components.schemas[schema].properties;

export const isRequired = (schema, name) =>
  api.components.schemas[schema].required?.includes(name) ?? false;

export const timeUnits = () => propertiesOf("Units").base.enum;

export function example(route, name) {
  return structuredClone(
    api.paths[route].post.requestBody.content["application/json"].examples[name].value,
  );
}

export function labelOf(name) {
  const words = name.replaceAll("_", " ");
  return propertiesOf("ItemFields")[name]?.["x-label"] ?? words[0].toUpperCase() + words.slice(1);
}

/** A description ends in "Symbol: D. Unit: units per time." */
export function describe(schema, name) {
  const property = propertiesOf(schema)[name];
  const [, meaning, symbol, unit] = /^(.*?)(?: Symbol: (.*?)\.)?(?: Unit: (.*)\.)?$/s.exec(
    property.description ?? "",
  );
  return {
    name,
    label: labelOf(name),
    meaning,
    symbol,
    unit: unit ?? "",
    type: property.type,
    choices: property.enum,
  };
}

// From the API's terms to the page's.
const REWORDINGS = [
  [/the option `(\w+)` \(--[\w-]+\)/g, (_, name) => `“${labelOf(name)}” on this page`],
  [
    /If it is meant per another unit of time, [^;]*;[^.]*\./,
    "Check its unit of time, and that it is a percentage.",
  ],
  [
    /(_rate) \((-?[\d.e-]+) per /g,
    (all, end, value, at, text) =>
      isShare(text.slice(0, at) + end) ? `${end} (${editable(scaled(value, 100))}% per ` : all,
  ],
  [/(_rate must be [^.]*), not -[\d.e-]*\d/g, "$1"],
  [/fuzzy\.ranges\.\d+ has/g, "This has"],
  [/\b(demand|capacity)\.(\d+)/g, (_, name, place) => `the ${name} of period ${Number(place) + 1}`],
  [/demand\[\d+\] = /, ""],
  [/\ba (discount_rate|inflation_rate)\b/g, (_, name) => `an ${labelOf(name).toLowerCase()} rate`],
  [/\bholds id\b/, "holds the name"],
];

function isShare(textEndingInAField) {
  const [name] = /\w+$/.exec(textEndingInAField);
  return (
    Object.hasOwn(propertiesOf("ItemFields"), name) &&
    describe("ItemFields", name).unit.startsWith("share")
  );
}

/** A message of the API's, in the page's own names for fields and options. Quoted text is left alone. */
export function inWords(message) {
  const isField = (name) =>
    Object.hasOwn(propertiesOf("ItemFields"), name) || name === "opening_stock";
  return REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message)
    .replace(/'[^']*'(?!\w)|`?\b(?:item\.|defaults\.)?(\w+_\w+)\b`?/g, (all, name) =>
      name && isField(name) ? labelOf(name).toLowerCase() : all,
    )
    .replaceAll("`", "")
    .replace(/^./, (first) => first.toUpperCase());
}

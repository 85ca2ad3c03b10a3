// What the service's OpenAPI document says about fields and examples.

import { get } from "./api.js";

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

/** A message of the API's, in the page's own names for fields and options. */
export function inWords(message) {
  const fields = propertiesOf("ItemFields");
  return message
    .replace(/the option `(\w+)` \(--[\w-]+\)/g, (_, name) => `“${labelOf(name)}” on this page`)
    .replace(/'[^']*'(?!\w)|`?\b(?:item\.|defaults\.)?(\w+_\w+)\b`?/g, (all, name) =>
      name && (Object.hasOwn(fields, name) || name === "opening_stock")
        ? labelOf(name).toLowerCase()
        : all,
    )
    .replaceAll("`", "")
    .replace(/^./, (first) => first.toUpperCase());
}

// What the service's OpenAPI document says about fields and examples.

import { get } from "./api.js";

let api;

export async function loadSchema() {
  api ??= await get("openapi.json");
}

export const propertiesOf = (schema) => api.components.schemas[schema].properties;

export const isRequired = (schema, name) =>
  api.components.schemas[schema].required?.includes(name) ?? false;

export const tableSpecs = () => api["x-tables"];

/** By field, what a row of a table has where it says nothing. */
export function defaultsOf(table) {
  const schema = propertiesOf("WhatIf")[table].items.$ref.split("/").at(-1);
  const fields = Object.entries(propertiesOf(schema));
  return Object.fromEntries(fields.map(([name, field]) => [name, field.default]));
}

/** By rule of a backtest: {title, meaning}. */
export const ruleWords = () => api["x-rules"];

export const timeUnits = () => propertiesOf("Units").base.enum;

export function example(route, name) {
  return structuredClone(
    api.paths[route].post.requestBody.content["application/json"].examples[name].value,
  );
}

const OWN_LABELS = new Map([
  ["hours_per_day", "Working hours a day"],
  ["start_date", "First day"],
  ["item_id", "Item"],
  ["line_id", "Line"],
  ["family_id", "Family"],
  ["material_id", "Material"],
  ["customer_id", "Customer"],
]);

export function labelOf(name) {
  const words = name.replaceAll("_", " ");
  const given = OWN_LABELS.get(name) ?? propertiesOf("PlantItem")[name]?.["x-label"];
  return given ?? words.charAt(0).toUpperCase() + words.slice(1);
}

/** The fields of an item that a route uses. */
export const itemFieldsOf = (route) => api.paths[route].post["x-item-fields"];

/** What is set as code in a description is a name, which for a field becomes its label. */
function withLabels(markdown) {
  const isField = (name) => Object.hasOwn(propertiesOf("PlantItem"), name);
  const inWords = (part, place) =>
    place % 2 && isField(part) ? labelOf(part).toLowerCase() : part;
  return markdown.split("`").map(inWords).join("");
}

export function describe(schema, name) {
  const property = propertiesOf(schema)[name];
  return {
    name,
    label: labelOf(name),
    meaning: withLabels(property["x-meaning"] ?? property.description ?? ""),
    symbol: property["x-symbol"],
    group: property["x-group"] ?? "basics",
    least: property.minimum ?? property.exclusiveMinimum,
    dimension: property["x-dimension"],
    perTime: property["x-per-time"] ?? false,
    distributions: property["x-distributions"],
    type: property.type,
    choices: property.enum,
  };
}

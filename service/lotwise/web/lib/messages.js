// The API's faults and warnings in the page's own terms. They are built from each message's
// template and terms, so rewording one in the service changes nothing here.

import { fullDate, weekday } from "./dates.js";
import { money } from "./money.js";
import { editable, inOwnMarks, rounded, scaled } from "./numbers.js";
import { labelOf, propertiesOf } from "./schema.js";
import { isTable, specOf } from "./tables.js";

// Texts that speak of the API's JSON, by the name of their term.
const OWN_TEXTS = new Map([
  ["unit_cure", "Check its unit of time, and that it is a percentage."],
  ["json_path", ""],
  ["policy_cure", "set up your plant under “Plant”"],
]);
const SUMS = ["gain", "loss"];
const DATE = /^\d{4}-\d\d-\d\d$/;
// Terms that hold a user's own text, which stays as it is even if it looks like a date.
const NAMES = /_id$|^(given|name|item|reference|unit_name)$/;
const LIST_ENTRIES = new Map([
  ["demand", (place) => `the demand of period ${place + 1}`],
  ["capacity", (place) => `the capacity of period ${place + 1}`],
  ["ranges", () => "this"],
]);

function fieldInWords(path) {
  if (path.at(-1) === "id") return "the name";
  const label = labelOf(path.at(-1)).toLowerCase();
  const isUnit = path[0] === "units" && Object.hasOwn(propertiesOf("PlantItem"), path.at(-1));
  return isUnit ? `the unit of ${label}` : label;
}

function termInWords({ kind, name, text, value, dimension }, titleOf) {
  if (kind === "option") return `“${labelOf(name)}” on this page`;
  if (kind === "field") {
    const entry = value !== null && LIST_ENTRIES.get(name);
    return entry ? entry(value) : fieldInWords(name.split("."));
  }
  if (dimension === "share" && value !== null) return `${editable(scaled(value, 100))}%`;
  if (kind === "number" && titleOf && SUMS.includes(name)) return money(value);
  if (kind === "number") return titleOf ? rounded(value) : inOwnMarks(text);
  if (name === "item_id" && titleOf) return titleOf(text);
  if (name === "table" && isTable(text)) return specOf(text).title.toLowerCase();
  if (DATE.test(text) && !NAMES.test(name)) return (titleOf ? weekday : fullDate)(text);
  return OWN_TEXTS.get(name) ?? text;
}

/** A fault or a warning; or with `titleOf`, which names an item, an exception of a plan. */
export function inWords({ template, terms, message, detail }, titleOf) {
  if (!template) return message ?? detail;
  const text = template
    .replace(/`([^`]+)`/g, "“$1”")
    .replace(/\{(\d+)\}/g, (_, place) => termInWords(terms[place], titleOf));
  const [{ kind, name }] = terms;
  const startsWithLabel = template.startsWith("{0}") && (kind === "field" || name === "table");
  return startsWithLabel ? capitalised(text) : text;
}

/** The user's own texts, which the service sets in quotes, in a fault's terms of this name. */
export function quotedIn({ terms }, name) {
  const text = terms.flatMap((term) => (term.name === name ? term.text : [])).join(" ");
  return [...text.matchAll(/(["'])((?:\\.|(?!\1).)*)\1/g)].map(([, , inner]) =>
    inner.replace(/\\xa0/g, "\u00a0").replace(/\\(.)/g, "$1"),
  );
}

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** “a, b and c”. */
export const listed = (entries) => new Intl.ListFormat("en-GB").format(entries);

/** “a, b, c and more”. */
export const abridged = (entries, most) =>
  entries.slice(0, most).join(", ") + (entries.length > most ? " and more" : "");

/** Any error. A problem's faults say all that its `detail` does. */
export const errorInWords = ({ errors = [], message }) =>
  errors.length ? [...new Set(errors.map((each) => inWords(each)))].join(" ") : message;

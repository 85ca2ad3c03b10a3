// A plant's tables in a planner's words, from their specs in the service's OpenAPI document.

import { tableSpecs } from "./schema.js";

const WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** `if_missing` says what a plan does without it, and it is old after `holds_for` days. */
export const specOf = (table) => tableSpecs()[table];

/** Whether its `item_id` may be that of a material too. */
export const holdsMaterials = (table) => ["stock", "receipts", "recipes", "packs"].includes(table);

export const isTable = (name) => Object.hasOwn(tableSpecs(), name);

/** The items first, then the tables that are sent each day, then the others. */
export function tableNames() {
  const [items, ...others] = Object.keys(tableSpecs());
  const isDaily = (table) => !specOf(table).grid.length || specOf(table).holds_for !== null;
  return [items, ...others.filter(isDaily), ...others.filter((each) => !isDaily(each))];
}

export const titleOf = (table) => specOf(table)?.title ?? table;

/** The columns of its grid. A week of hours has one for each day. */
export const columnsOf = (table) =>
  specOf(table).grid.flatMap(({ name, label, type, percent }) => {
    if (type === "week")
      return WEEK.map((day, place) => ({ name, label: day, type: "number", place }));
    if (percent) return { name, label: `${label}, %`, type, factor: 100 };
    return { name, label, type: ["hours", "priority"].includes(type) ? "number" : type };
  });

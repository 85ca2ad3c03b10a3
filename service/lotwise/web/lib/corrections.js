// Which of an item list's corrections go with a file, and how they are sent.

import { post, upload } from "./api.js";

export function keyOf(column, reading) {
  const alike = reading.columns.filter(
    (each) => each.header.toLowerCase() === column.header.toLowerCase(),
  );
  return alike.length === 1 && column.header ? column.header : column.column;
}

export const isAbout = (choice, column, reading) =>
  choice.header.toLowerCase() === keyOf(column, reading).toLowerCase();

/** In days where no unit is named, whatever the unit of the answer. */
export function readColumns(file, options) {
  const { decimal_mark, delimiter, encoding, sheet, header_row, columns } = options;
  const format = { decimal_mark, delimiter, encoding, sheet, header_row, columns };
  return post("v1/catalogs/columns", upload(file, format));
}

/**
 * The `columns` to send, and those that are `idle` since the file lacks their headings.
 * To the API, the unit of the answer and that of a default are also a column's. Here they are
 * not, so columns name their own.
 */
export async function columnsFor(file, options) {
  const { base = "day", hours_per_day, ...units } = options.units ?? {};
  const chosen = options.columns ?? [];
  if (!chosen.length && base === "day" && !Object.keys(units).length) return { idle: [] };
  let reading = await readColumns(file, { ...options, columns: [] });
  const isThere = (choice) => reading.columns.some((each) => isAbout(choice, each, reading));
  const [columns, idle] = [chosen.filter(isThere), chosen.filter((each) => !isThere(each))];
  if (columns.length) reading = await readColumns(file, { ...options, columns });
  const timed = reading.columns.filter((it) => it.unit && (base !== "day" || it.field in units));
  const pinned = timed.map((column) => ({
    ...columns.find((each) => isAbout(each, column, reading)),
    header: keyOf(column, reading),
    field: column.field,
    unit: column.unit,
  }));
  const others = columns.filter((each) => !timed.some((it) => isAbout(each, it, reading)));
  return { columns: [...others, ...pinned], idle };
}

/** A file of the same name, or with nearly the same headings, is read like the one before. */
export async function inherited(file, { options, reading }) {
  const readAs = (given) => readColumns(file, { ...given, columns: [] }).catch(() => null);
  const notes = [];
  let own = await readAs(options);
  if (!own && options.sheet && (own = await readAs({ ...options, sheet: undefined }))) {
    notes.push(`The file has no sheet “${options.sheet}”, so the sheet was chosen anew.`);
    options = { ...options, sheet: undefined };
  }
  const [before, now] = [reading, own].map((it) => it?.columns.map((each) => each.header) ?? []);
  const shared = now.filter((header) => before.includes(header)).length;
  const isAlike = shared > 0 && shared >= 0.8 * Math.max(before.length, now.length);
  if (file.name === options.reference) return { options, notes };
  const note = `It has the headings of ${options.reference}, so it has the same corrections and defaults.`;
  const isCorrected = options.columns?.length || Object.keys(options.defaults ?? {}).length;
  return isAlike ? { options, notes: isCorrected ? [note, ...notes] : notes } : { options: {} };
}

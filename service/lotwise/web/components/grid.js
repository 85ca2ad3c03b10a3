// A small table to type in, or to paste into from a spreadsheet.

import { parsedDate } from "../lib/dates.js";
import { button, h, table } from "../lib/dom.js";
import { counted, editable, parsed, readingsOf, scaled } from "../lib/numbers.js";
import { askWhichNumber, numberIn, refuse } from "./form.js";

const HINTS = { date: "yyyy-mm-dd", clock: "hh:mm", weekdays: "Mon-Fri", flag: "no" };
const FLAGS = new Map([
  ...["yes", "y", "x", "true", "ja"].map((word) => [word, true]),
  ...["no", "n", "false", "nein"].map((word) => [word, false]),
]);

const fits = ({ type }, text) =>
  !text ||
  (type === "date" ? parsedDate(text) : type !== "number" || Number.isFinite(parsed(text)));

function withEntry(entries, name, value) {
  const own = Object.entries({ ...entries, [name]: value }).filter(
    ([, each]) => each !== undefined,
  );
  return own.length ? Object.fromEntries(own) : undefined;
}

/** A value that is no number, as a cell shows it. */
const asText = (value) =>
  typeof value === "boolean" ? (value ? "yes" : "no") : [value ?? []].flat().join(", ");

/** The rows of cells that a paste brings from a spreadsheet. Nothing for a single one. */
export function cellsIn(event) {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  return text.split(/\r?\n/).map((each) => each.split("\t").map((cell) => cell.trim()));
}

/**
 * A column is {name, label, type, place, factor, list}, where `place` is that in a list or an object.
 * The faults of its rows point into `table`. With `labels`, which are columns as for `table`, the rows
 * are the given ones alone. `typed` is what an earlier grid's `typed()` gave. `read` leaves out blank rows.
 */
export function grid(caption, columns, rows, { table: name, labels, typed }) {
  const [home, keyOf] = [`/${name}`, (column) => `${column.name} ${column.place}`];
  const heads = columns.map((column) => ({ head: column.label }));
  const element = table(caption, [...(labels ?? []), ...heads, !labels && { head: "" }], []);
  const [body, status] = [element.querySelector("tbody"), h("p.quiet", { role: "status" })];
  const given = new WeakMap();
  const inputsOf = (line) => [...line.querySelectorAll("input")];
  const textsOf = (line) => JSON.stringify(inputsOf(line).map((input) => input.value));
  const isBlank = (line) => inputsOf(line).every((input) => !input.value.trim());

  function add(row = {}, texts = {}) {
    const cell = ({ name, label, type, place, list, factor = 1 }) => {
      const value = place === undefined ? row[name] : row[name]?.[place];
      const input = h(`input.${type}`, {
        value:
          type === "number"
            ? editable(value == null ? null : scaled(value, factor))
            : asText(value),
        ariaLabel: labels ? `${label}, ${labels[0].cell(row)}` : label,
        autocomplete: "off",
        inputMode: type === "number" ? "decimal" : null,
        placeholder: HINTS[type] ?? null,
      });
      if (list) input.setAttribute("list", list);
      return h("td", h("div.field", input, h("p.error")));
    };
    const remove = button("Remove", () => {
      inputsOf(line.nextElementSibling)[0].focus();
      line.remove();
      body.dispatchEvent(new Event("input", { bubbles: true }));
    });
    const line = h(
      "tr",
      labels?.map((each) => h(each.number ? "td.number" : "td", each.cell(row))),
      columns.map(cell),
      !labels && h("td", remove),
    );
    given.set(line, { row, texts: textsOf(line) });
    for (const [at, input] of inputsOf(line).entries())
      input.value = texts[keyOf(columns[at])] ?? input.value;
    body.append(line);
    return line;
  }

  function keepOneBlank() {
    if (!labels && !(body.lastElementChild && isBlank(body.lastElementChild))) add();
  }

  function paste(event) {
    const pasted = cellsIn(event);
    if (!pasted) return;
    let line = event.target.closest("tr");
    const first = inputsOf(line).indexOf(event.target);
    const room = labels ? body.rows.length - line.sectionRowIndex : Infinity;
    const isHeading = (cells) =>
      cells.some((cell, at) => columns[first + at] && !fits(columns[first + at], cell)) &&
      cells.every((cell) => !Number.isFinite(parsed(cell)));
    const headed = pasted.length > 1 && isHeading(pasted[0]) && pasted.shift();
    if (pasted.length > room || pasted.some((cells) => first + cells.length > columns.length)) {
      status.textContent = "Nothing was pasted: it has more rows or columns than fit from here.";
      return;
    }
    for (const cells of pasted) {
      line ??= add();
      for (const [at, cell] of cells.entries()) inputsOf(line)[first + at].value = cell;
      line = line.nextElementSibling;
    }
    const headings = headed ? ", in the order of these columns and without their headings" : "";
    status.textContent = `Pasted ${counted(pasted.length, "row")}${headings}.`;
    event.target.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function cellValue({ type, factor = 1 }, input) {
    const text = input.value.trim();
    if (type === "number") return readingsOf(text).length > 1 ? NaN : numberIn(input, 1 / factor);
    if (type === "flag" && text)
      return FLAGS.get(text.toLowerCase()) ?? refuse(input, "Write yes or no.");
    if (type !== "date" || !text) return text || undefined;
    return parsedDate(text) ?? refuse(input, `“${text}” is not a date.`);
  }

  /** One question settles the column. */
  function askAbout(inputs) {
    const unclear = inputs.filter((input) => readingsOf(input.value).length > 1);
    const settle = (place) => {
      for (const input of unclear) input.value = editable(readingsOf(input.value)[place]);
    };
    if (unclear.length) askWhichNumber(unclear[0], unclear[0].value, settle);
  }

  function read() {
    const filled = [...body.rows].filter((line) => !isBlank(line));
    for (const input of inputsOf(body)) input.dataset.pointer = "/blank";
    const records = filled.map((line, number) => {
      const { row, texts } = given.get(line);
      const record = structuredClone(row);
      // A row that could not be read is mended by typing in it.
      if (textsOf(line) !== texts) record.unread = undefined;
      for (const [at, input] of inputsOf(line).entries()) {
        const { name, place } = columns[at];
        input.dataset.pointer = `${home}/${number}/${name}${place === undefined ? "" : `/${place}`}`;
        const value = cellValue(columns[at], input);
        if (place === undefined) record[name] = value;
        else if (typeof place === "string") record[name] = withEntry(record[name], place, value);
        // A line with shifts has no hours.
        else if (
          !inputsOf(line).some((it, other) => columns[other].name === name && it.value.trim())
        )
          record[name] = undefined;
        else (record[name] ??= [])[place] = value ?? refuse(input, "Give the hours, or 0.");
      }
      return record;
    });
    for (const [at, { type }] of columns.entries())
      if (type === "number") askAbout(filled.map((line) => inputsOf(line)[at]));
    return records;
  }

  const textsByColumn = (line) =>
    Object.fromEntries(inputsOf(line).map((input, at) => [keyOf(columns[at]), input.value]));
  const typedNow = () =>
    [...body.rows].map((line) => {
      const { row, texts } = given.get(line);
      return textsOf(line) === texts ? [row] : [row, textsByColumn(line)];
    });

  /** Ids that are gone, with the new ones in their rows. Ids that only changed places are none. */
  function renamed() {
    const pairs = [...body.rows].map((it) => [given.get(it).row.id, inputsOf(it)[0].value.trim()]);
    const [before, after] = [
      new Set(rows.map((row) => row.id)),
      new Set(pairs.map(([, id]) => id)),
    ];
    return new Map(pairs.filter(([was, is]) => was && is && !after.has(was) && !before.has(is)));
  }

  for (const [row, texts] of typed ?? rows.map((row) => [row])) add(row, texts);
  keepOneBlank();
  body.addEventListener("input", keepOneBlank);
  body.addEventListener("paste", paste);
  element.classList.add("editable");
  return { element: h("div", element, status), read, renamed, typed: typedNow };
}

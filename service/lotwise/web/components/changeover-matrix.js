// A plant's changeovers as a matrix: a row for the lot before, and a column for the next.

import { fill, h, select } from "../lib/dom.js";
import { draftOf } from "../lib/drafts.js";
import { editable, parsed } from "../lib/numbers.js";
import { rowsOf, tableOf } from "../lib/plants.js";
import { checked, field, numberIn, refuse } from "./form.js";
import { cellsIn } from "./grid.js";
import { tableForm } from "./table-editor.js";

const ANY = "*";
const FORBIDDEN = /^x$/i;
// A wider matrix can no longer be read, and families or an attribute say the same in fewer cells.
const MOST_IDS = 30;

const pairOf = ({ attribute, line_id, from_id, to_id }) =>
  JSON.stringify([attribute || null, line_id || null, from_id, to_id]);

export async function changeoverMatrix(plant, onSaved) {
  const [saved, items, families, lines] = await Promise.all([
    tableOf(plant, "changeovers"),
    ...["items", "families", "lines"].map((table) => rowsOf(plant, table)),
  ]);
  const hasTimes = saved.rows.some((row) => row.setup_time != null);
  const unit = saved.units?.setup_time ?? (hasTimes ? (plant.units.setup_time ?? "day") : "minute");
  const draft = draftOf(plant.name, "changeovers", "matrix");
  // What was typed, by pair and field. It is read only on saving, so that no slip is lost.
  const typed = draft.get()?.state ?? {};
  const rows = new Map(saved.rows.map((row) => [pairOf(row), row]));
  const distinct = (values) => [...new Set(values.filter(Boolean))];
  const familyIds = distinct([...families.map((it) => it.id), ...items.map((it) => it.family_id)]);
  const attributes = distinct([
    ...saved.rows.map((row) => row.attribute),
    ...items.flatMap((item) => Object.keys(item.attributes ?? {})),
  ]);
  const between = select([
    ...(familyIds.length ? [["families", "Families"]] : []),
    ["items", "Items"],
    ...attributes.map((name) => [`attribute ${name}`, `Values of “${name}”`]),
  ]);
  const measure = select([
    ["setup_time", `Time, in ${unit}s`],
    ["setup_cost", "Cost"],
  ]);
  const line = select([["", "All lines"], ...lines.map((each) => [each.id, each.id])]);
  const box = h("div.scroller.matrix");
  const attributeOf = () => /^attribute (.*)/.exec(between.value)?.[1];

  function ids() {
    const attribute = attributeOf();
    const own = saved.rows.filter((row) => row.attribute === attribute);
    const named = own.flatMap((row) => [row.from_id, row.to_id]).filter((id) => id !== ANY);
    if (attribute) return distinct([...items.map((it) => it.attributes?.[attribute]), ...named]);
    if (between.value === "families") return familyIds;
    const made = items.filter(
      (it) => !line.value || (it.line_id ?? plant.defaults.line_id) === line.value,
    );
    return distinct([...(made.length > MOST_IDS ? [] : made.map((it) => it.id)), ...named]);
  }

  function cell(from_id, to_id) {
    const [pair, name] = [
      pairOf({ attribute: attributeOf(), line_id: line.value, from_id, to_id }),
      measure.value,
    ];
    const row = rows.get(pair);
    const input = h("input", {
      value: typed[pair]?.[name] ?? (row?.forbidden ? "x" : editable(row?.[name])),
      ariaLabel: `From ${labelOf(from_id)} to ${labelOf(to_id)}`,
      autocomplete: "off",
      oninput: () => (typed[pair] = { ...typed[pair], [name]: input.value }),
    });
    input.dataset.pointer = `/${encodeURIComponent(pair)}/${name}`;
    return h(
      from_id === to_id && from_id !== ANY ? "td.same" : "td",
      h("div.field", input, h("p.error")),
    );
  }

  function draw() {
    const own = [...ids(), ANY];
    const head = (scope) => (id) => h("th", { scope }, labelOf(id));
    const rowOf = (from) =>
      h(
        "tr",
        head("row")(from),
        own.map((to) => cell(from, to)),
      );
    const advice = "There are too many for a matrix. Choose a line, or use the list below.";
    fill(
      box,
      own.length > MOST_IDS + 1 || (own.length === 1 && items.length > MOST_IDS)
        ? h("p.note", advice)
        : h(
            "table",
            { ariaLabel: "Changeover matrix" },
            h("thead", h("tr", h("th", "From ↓ to →"), own.map(head("col")))),
            h("tbody", own.map(rowOf)),
          ),
    );
  }

  function paste(event) {
    const pasted = cellsIn(event);
    if (!pasted) return;
    const { cellIndex, parentElement: first } = event.target.closest("td");
    // Headings that were copied too begin with a corner, which is no number.
    const isHeaded = pasted[0]
      .slice(1)
      .some((it) => it && !FORBIDDEN.test(it) && Number.isNaN(parsed(it)));
    const body = isHeaded ? pasted.slice(1).map((cells) => cells.slice(1)) : pasted;
    const inputs = (row) => [
      ...(box.querySelector("tbody").rows[row]?.querySelectorAll("input") ?? []),
    ];
    const own = [...ids(), ANY];
    const placeOf = (id) => own.findIndex((each) => each.toLowerCase() === id.toLowerCase());
    const targets = body.flatMap((cells, down) =>
      cells.map((text, across) => [
        isHeaded
          ? inputs(placeOf(pasted[down + 1][0]))[placeOf(pasted[0][across + 1] ?? "")]
          : inputs(first.sectionRowIndex + down)[cellIndex - 1 + across],
        text,
      ]),
    );
    const fits = targets.every(([input]) => input);
    status.textContent = fits
      ? ""
      : "Nothing was pasted: its rows or columns are not those of this matrix.";
    for (const [input, text] of fits ? targets : []) {
      input.value = text;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }

  /** A cell of another view has no input now, so its fault is said without one. */
  function numberOf(pair, name, text) {
    const pointer = `/${encodeURIComponent(pair)}/${name}`;
    const shown = [...box.querySelectorAll("input")].find((it) => it.dataset.pointer === pointer);
    const input = shown ?? h("input", { value: text, "data-pointer": pointer });
    const value = numberIn(input);
    if (value < 0) refuse(input, "It cannot be negative.");
    return value;
  }

  function read() {
    const all = new Map(rows);
    for (const [pair, cells] of Object.entries(typed)) {
      const [attribute, line_id, from_id, to_id] = JSON.parse(pair).map((it) => it ?? undefined);
      const row = { ...rows.get(pair), attribute, line_id, from_id, to_id };
      const isForbidden = ([, text]) => FORBIDDEN.test(text.trim());
      row.forbidden = Object.entries(cells).some(isForbidden) || undefined;
      for (const [name, text] of Object.entries(cells).filter((each) => !isForbidden(each)))
        row[name] = numberOf(pair, name, text);
      if (row.forbidden || row.setup_time != null || row.setup_cost != null) all.set(pair, row);
      else all.delete(pair);
    }
    return {
      changeovers: { rows: [...all.values()], units: { ...saved.units, setup_time: unit } },
    };
  }

  const status = h("p.quiet", { role: "status" });
  const choosers = h(
    "div.grid",
    field("/between", "Between", between),
    field("/measure", "The cells hold", measure),
    lines.length > 1 && field("/line_id", "On", line),
  );
  // Looking at another part of the matrix is no typing.
  choosers.addEventListener("input", (event) => {
    event.stopPropagation();
    draw();
  });
  box.addEventListener("paste", paste);
  draw();
  const help =
    "An x forbids the pair. A blank cell follows “any other”. Attributes add to the rest.";
  return tableForm(
    { plant, table: "changeovers", saved, draft, onSaved },
    {
      read: () => checked(read),
      state: () => typed,
      content: [choosers, h("p.quiet", help), box, status],
    },
  );
}

const labelOf = (id) => (id === ANY ? "any other" : id);

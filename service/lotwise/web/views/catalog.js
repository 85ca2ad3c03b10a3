// A catalogue: which items are worth changing.

import { get, post } from "../lib/api.js";
import { button, figures, fill, h, link, select, table } from "../lib/dom.js";
import { downloadButton } from "../components/downloads.js";
import { itemFileView } from "../components/item-file.js";
import { openRow } from "./item.js";
import { POINT, counted, editable, quantity, readingsOf, rounded } from "../lib/numbers.js";
import { limitsInWords } from "../components/plan.js";
import { showFailure, warningNotes } from "../components/problems.js";
import { abridged, inWords } from "../lib/messages.js";

const PAGE = 50;
const TYPING_PAUSE = 250;
const WARNINGS = {
  loss: "loses money",
  heavy_waste: "heavy waste",
  certain_demand: "assumes certain demand",
  unit_slip: "check a unit",
  no_effect: "a field has no effect",
  repeated_id: "repeated name",
};

export function catalogView(stage, id, query) {
  return itemFileView(stage, id, {
    kind: "catalogs",
    title: "Which lot sizes are worth changing?",
    text: "Export your items with their demand, costs and today’s lots. lotwise finds the best lot for each, and what it would save.",
    more: [
      downloadButton("Get an empty list", "v1/catalogs/template.xlsx", "items.xlsx"),
      link("#/plans", "Or type in one item"),
    ],
    first: ["setup_cost", "holding_rate", "deterioration_rate"],
    query: "?limit=0",
    needsHelp: ({ summary: totals }) =>
      !totals.planned || totals.warnings.some((each) => each.code === "unit_slip"),
    answer: (catalog, settings, assumed) => [
      summary(catalog, assumed),
      settings,
      rows(catalog, query),
    ],
  });
}

function lead({ planned, compared, improved, improvement_per_year: saving, breaking }) {
  if (!planned) return "No item could be planned yet.";
  if (!compared) return `Here are the best lots for ${counted(planned, "item")}.`;
  const gain = improved
    ? `Changing ${counted(improved, "lot")} saves ${rounded(saving)} a year`
    : "No change of lot saves money";
  return breaking
    ? `${gain}; ${counted(breaking, "lot")} must change to keep to a limit.`
    : `${gain}.`;
}

/** How many rows have each warning, and the first of each that the first such rows show. */
function rowWarnings(path, totals) {
  const box = h("div");
  const say = ({ rows: warned }) => {
    const note = ({ code, count }) => {
      const row = warned.find((each) =>
        each.plan.warnings.some((warning) => warning.code === code),
      );
      const example = row
        ? ` Row ${row.row}: ${inWords(row.plan.warnings.find((each) => each.code === code))}`
        : "";
      return h("p.note.warn", `${counted(count, "row")}: ${WARNINGS[code] ?? code}.${example}`);
    };
    fill(box, totals.warnings.map(note));
  };
  if (totals.warnings.length) get(`${path}?only=warned&limit=${PAGE}`).then(say, showFailure);
  return box;
}

function summary({ run_id, reference, summary: totals, warnings, file }, assumed) {
  const path = `v1/catalogs/${run_id}`;
  const unused = file?.columns.filter((each) => !each.field).map((each) => each.header) ?? [];
  const [gain, net] = [totals.improvement_per_year, totals.saving_per_year].map(Math.round);
  const firstError = h("div");
  if (totals.failed) {
    const say = ({ rows: [row] }) =>
      fill(
        firstError,
        h(
          "p.note.bad",
          `${counted(totals.failed, "row")} could not be planned. Row ${row.row}: ${inWords(row.fault)}`,
        ),
      );
    get(`${path}?only=failed&limit=1`).then(say, showFailure);
  }
  return h(
    "section.card",
    h("h1.kicker", reference ?? "Item list"),
    h("p.lead", { role: "status" }, lead(totals)),
    firstError,
    warningNotes(warnings),
    rowWarnings(path, totals),
    totals.planned > 0 &&
      !totals.compared &&
      h("p.note", "To see what they save, give a column with today’s lot."),
    figures(
      ...(gain === net
        ? []
        : [
            ["Better lots save", rounded(gain), "a year"],
            ["Forced changes cost", rounded(gain - net), "a year"],
            ["Net saving", rounded(net), "a year"],
          ]),
      ["Planned", `${rounded(totals.planned)} of ${rounded(totals.rows)}`],
      ...totals.limits.map((each) => [
        `Held by ${limitsInWords([each.limit])}`,
        rounded(each.count),
      ]),
    ),
    assumed,
    unused.length > 0 && h("p.quiet", `Columns not used: ${abridged(unused, 12)}.`),
  );
}

const searchOf = (choices) =>
  new URLSearchParams(Object.entries(choices).filter(([, value]) => value !== ""));

/** The service sorts and filters, a page at a time. The choices are kept in the address. */
function rows({ run_id, reference, summary: totals }, query) {
  const path = `v1/catalogs/${run_id}`;
  const start = totals.compared ? { sort: "saving_per_year", descending: "true" } : { sort: "row" };
  const chosen = { ...(query.size ? Object.fromEntries(query) : start) };
  const [list, footer] = [h("div"), h("div.pager")];
  let latest = 0;

  async function load(changes) {
    Object.assign(chosen, { offset: "" }, changes);
    const parameters = searchOf(chosen);
    if (list.isConnected) history.replaceState(null, "", `#/catalogs/${run_id}?${parameters}`);
    const turn = ++latest;
    list.ariaBusy = "true";
    const page = await get(`${path}?${parameters}&limit=${PAGE}`).catch(showFailure);
    if (turn !== latest) return;
    list.ariaBusy = null;
    if (page) show(page);
    if (changes.offset !== undefined && list.getBoundingClientRect().top < 0) list.scrollIntoView();
  }

  function show(page) {
    const focused = document.activeElement.name;
    const [offset, unit] = [
      Number(chosen.offset),
      page.rows.find((row) => row.plan)?.plan.time_unit ?? "day",
    ];
    const step = (text, by, possible) =>
      Object.assign(
        button(text, () => load({ offset: offset + by })),
        { name: text, disabled: !possible },
      );
    const range = page.rows.length
      ? `${rounded(offset + 1)} to ${rounded(offset + page.rows.length)} of ${rounded(page.matching)}`
      : "No row matches.";
    fill(list, table("Items", columns(unit), page.rows));
    fill(
      footer,
      h("span", { role: "status" }, range),
      page.matching > PAGE && [step("Previous", -PAGE, offset > 0), step("Next", PAGE, page.next)],
    );
    [...list.querySelectorAll("th button"), ...footer.children]
      .find((each) => focused && each.name === focused)
      ?.focus({ preventScroll: true });
  }

  function sortable(text, sort, largestFirst) {
    const [active, down] = [chosen.sort === sort, chosen.descending === "true"];
    const head = button(
      text,
      () => load({ sort, descending: (active ? !down : largestFirst) ? "true" : "" }),
      "sort",
    );
    return {
      head: Object.assign(head, { name: sort }),
      sorted: active ? (down ? "descending" : "ascending") : null,
    };
  }

  async function open(row) {
    const request = await get(`${path}/rows/${row.row}/request`);
    const run = await post("v1/plans?wait=0", { ...request, reference: row.item_id });
    openRow(run.run_id);
  }

  function name(row) {
    const text = row.item_id ?? `Row ${row.row}`;
    const once = (event) => event.detail > 1 || open(row).catch(showFailure);
    const today =
      row.plan?.current && h("small.on-phone", `today ${quantity(row.plan.current.lot_size)}`);
    return row.plan
      ? [button(text, once, "name"), today]
      : [text, h("small.bad", inWords(row.fault))];
  }

  const columns = (unit) => [
    { ...sortable("Row", "row", false), cell: (row) => String(row.row), minor: true },
    { ...sortable("Item", "item_id", false), cell: name },
    totals.compared > 0 && {
      head: "Today’s lot",
      cell: (row) => quantity(row.plan?.current?.lot_size),
      number: true,
      minor: true,
    },
    {
      ...sortable("Best lot", "lot_size", true),
      cell: ({ plan }) => (plan?.policy === "continuous" ? "Never stop" : quantity(plan?.lot_size)),
      number: true,
    },
    {
      ...sortable(`Every (${unit}s)`, "cycle_time", true),
      cell: (row) => rounded(row.plan?.cycle_time),
      number: true,
      minor: totals.compared > 0,
    },
    totals.compared > 0 && {
      ...sortable("Saves a year", "saving_per_year", true),
      cell: saving,
      number: true,
    },
    { head: "Notes", cell: (row) => row.plan && notes(row.plan), minor: true },
  ];

  let pause;
  const typed = (changes) => {
    clearTimeout(pause);
    pause = setTimeout(() => list.isConnected && load(changes()), TYPING_PAUSE);
  };
  const search = h("input", { type: "search", value: chosen.search ?? "", maxLength: 200 });
  const least = h("input", { inputMode: "decimal", value: editable(chosen.min_saving) });
  const readAs = h("small");
  search.oninput = least.oninput = () => {
    const [amount, other] = readingsOf(least.value);
    least.ariaInvalid = least.value.trim() && !Number.isFinite(amount) ? "true" : null;
    readAs.textContent = other === undefined ? "" : `Read as ${editable(amount)}`;
    typed(() => ({
      search: search.value.trim(),
      min_saving: Number.isFinite(amount) ? amount : "",
    }));
  };
  const kinds = [
    ["", "All rows"],
    ["planned", "Planned"],
    ["warned", "With a warning"],
    ["breaking", "Breaking a limit today"],
    ["failed", "Not planned"],
  ];
  const only = select(kinds, {
    value: chosen.only ?? "",
    onchange: () => load({ only: only.value }),
  });
  const filter = (text, control) => h("label.field", h("span.name", text), control);
  const stem = reference ? `${reference.replace(/\.\w+$/, "")} plans` : "plans";
  const report = (ending, more) => () =>
    `${path}/report.${ending}?${searchOf({ ...chosen, offset: "", ...more })}`;
  load({ ...chosen });
  return h(
    "section.card",
    h(
      "div.filters",
      filter("Find an item", search),
      totals.compared > 0 && filter("Saves at least", [least, readAs]),
      filter("Show", only),
    ),
    list,
    footer,
    totals.planned > 0 &&
      h(
        "p.actions",
        downloadButton("Download the workbook", report("xlsx"), `${stem}.xlsx`, "primary"),
        downloadButton("Download CSV", report("csv", { decimal_mark: POINT }), `${stem}.csv`),
        h("span.quiet", "Each has all the rows that match, in this order."),
      ),
  );
}

function saving({ plan }) {
  const amount = plan?.current?.saving_per_year;
  return amount == null
    ? ""
    : h(amount >= 0.5 ? "strong.gain" : "span", rounded(Math.round(amount)));
}

function notes({ binding, current, warnings }) {
  const codes = new Map(warnings.map((each) => [each.code, each]));
  return [
    binding.map((name) => h("span.tag", limitsInWords([name]))),
    current?.breaks.length > 0 &&
      h("span.tag.warn", `today breaks ${limitsInWords(current.breaks)}`),
    [...codes].map(([code, warning]) =>
      h("span.tag.warn", { title: inWords(warning) }, WARNINGS[code] ?? code),
    ),
  ];
}

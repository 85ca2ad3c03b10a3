// Inputs for the fields that are known only roughly.

import { button, folded, h, select } from "../lib/dom.js";
import { field, numberIn, numberInput, refuse } from "./form.js";
import { factorOf } from "./item-fields.js";
import { labelOf, propertiesOf } from "../lib/schema.js";

export function rangeFields(fuzzy) {
  const names = propertiesOf("FuzzyRange").field.enum.map((name) => [name, labelOf(name)]);
  const attitudes = [
    ["pessimistic", "The worst case"],
    ["optimistic", "The best case"],
  ];
  const attitude = select(attitudes, { value: fuzzy?.attitude ?? "pessimistic" });
  const confidence = numberInput(fuzzy?.confidence ?? 1);
  const [rows, list] = [[], h("div")];

  function add({ field: name = "demand_rate", low, high } = {}) {
    const pointer = `/fuzzy/ranges/${rows.length}`;
    const ends = [low, high].map((value) => numberInput(value, factorOf(name)));
    const which = select(names, { value: name });
    for (const [place, end] of ends.entries())
      end.ariaLabel = end.placeholder = ["Low", "High"][place];
    rows.push({ which, ends });
    list.append(field(pointer, "Field, low and high", which, { beside: ends }));
    return which;
  }

  function read() {
    const ranges = [];
    for (const { which, ends } of rows) {
      // An empty row is not sent, so the rows after it move up.
      const pointer = `/fuzzy/ranges/${ends.some((end) => end.value.trim()) ? ranges.length : "none"}`;
      for (const control of [which, ...ends]) control.dataset.pointer = pointer;
      const [low, high] = ends.map((end) => numberIn(end, 1 / factorOf(which.value)));
      if ((low === undefined) !== (high === undefined))
        refuse(which, "Give both a low and a high.");
      if (low !== undefined) ranges.push({ field: which.value, low, high });
    }
    return ranges.length
      ? { attitude: attitude.value, confidence: numberIn(confidence), ranges }
      : undefined;
  }

  for (const range of fuzzy?.ranges ?? [undefined]) add(range);
  const element = folded(
    ["Ranges", fuzzy && h("span.count", `${fuzzy.ranges.length} set`)],
    h(
      "p.quiet",
      "For fields that you know only roughly, in the units chosen above. It needs an interest rate or a horizon.",
    ),
    list,
    h(
      "p",
      button("Add a range", () => add().focus()),
    ),
    field("/fuzzy/attitude", "Plan for", attitude),
    field("/fuzzy/confidence", "Confidence", confidence, {
      help: "From 0 to 1. At 1, the worst case covers the whole of each range.",
    }),
  );
  return { element, read };
}

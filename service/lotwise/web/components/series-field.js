// A box for a number in each period. It says back what it understood.

import { fullDate } from "../lib/dates.js";
import { h } from "../lib/dom.js";
import { counted, editable, parsed, readingsOf, rounded } from "../lib/numbers.js";
import { seriesOf, spacingOf } from "../lib/series.js";
import { askWhichNumber, field, refuse } from "./form.js";

function inWords({ cells, heading, labels, dates }) {
  const total = cells.map(parsed).reduce((sum, each) => sum + each, 0);
  if (!cells.length || !Number.isFinite(total)) return null;
  return [
    `${counted(cells.length, "period")}${dates ? ` from ${fullDate(dates[0])}` : ""}, ${rounded(total)} in all.`,
    labels && !dates && "The first column is taken for their names.",
    heading && `“${heading}” is taken for a heading.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** `onDates(first, spacing)` is told of dates that come with the numbers. */
export function seriesField(pointer, label, values, help, onDates) {
  const area = h("textarea", { rows: 5, value: values?.map(editable).join("\n") ?? "" });
  const element = field(pointer, label, area);
  let told;
  area.oninput = () => {
    const series = seriesOf(area.value);
    element.querySelector(".help").textContent = inWords(series) ?? help;
    if (series.dates && String(series.dates) !== told)
      onDates?.(series.dates[0], spacingOf(series.dates));
    told = String(series.dates);
  };
  area.oninput();

  /** A gap is refused, since it would shift every later period. */
  function read() {
    const { cells, dates, width } = seriesOf(area.value);
    const wrong = cells.findIndex((cell) => !Number.isFinite(parsed(cell)));
    const uneven = dates && spacingOf(dates)?.uneven;
    const unclear = cells.filter((cell) => readingsOf(cell).length > 1);
    const settle = (place) => {
      const settled = cells.map((cell) => editable(readingsOf(cell)[place] ?? parsed(cell)));
      area.value = settled.join("\n");
    };
    if (width > 2) refuse(area, `It has ${width} columns. Paste one, with or without its dates.`);
    else if (wrong >= 0)
      refuse(
        area,
        `Period ${wrong + 1} needs a number, not ${cells[wrong] ? `“${cells[wrong]}”` : "a blank"}.`,
      );
    else if (uneven)
      refuse(
        area,
        `The dates are not evenly spaced at ${fullDate(dates[uneven])}. Give every period, with 0 if need be.`,
      );
    else if (unclear.length) askWhichNumber(area, unclear[0], settle);
    return cells.length ? cells.map(parsed) : undefined;
  }

  return { element, area, read };
}

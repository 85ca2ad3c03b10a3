// A box for a number in each period. It says back what it understood.

import { fullDate } from "../lib/dates.js";
import { h } from "../lib/dom.js";
import { counted, editable, readingsOf, rounded } from "../lib/numbers.js";
import { NO_LIMIT, amountIn, seriesOf, spacingOf } from "../lib/series.js";
import { askWhichNumber, field, refuse } from "./form.js";

function inWords({ cells, heading, labels, dates, readings }) {
  const total = cells.map(amountIn).reduce((sum, each) => sum + each, 0);
  if (!cells.length || !Number.isFinite(total)) return null;
  return [
    `${counted(cells.length, "period")}${dates ? ` from ${fullDate(dates[0])}` : ""}, ${rounded(total)} in all.`,
    labels && !readings.length && "The first column is taken for their names.",
    readings.length > 1 && "The dates can be read in two ways.",
    heading && `“${heading}” is taken for a heading.`,
  ]
    .filter(Boolean)
    .join(" ");
}

const written = (value) => (value === Infinity ? NO_LIMIT : editable(value));

/** `onLabels(series)` is told of dates or names that come with the numbers. */
export function seriesField(pointer, label, values, help, { onLabels, isLimit } = {}) {
  const area = h("textarea", { rows: 5, value: values?.map(written).join("\n") ?? "" });
  const element = field(pointer, label, area);
  let told;
  area.oninput = () => {
    const series = seriesOf(area.value);
    element.querySelector(".help").textContent = inWords(series) ?? help;
    if (series.labels && String(series.labels) !== told) onLabels?.(series);
    told = String(series.labels);
  };
  area.oninput();

  /** Gives the series with its `numbers`, or null if it is refused: a gap would shift every later period. */
  function read() {
    const series = seriesOf(area.value);
    const { cells, labels, dates, readings, spacing, width } = series;
    const numbers = cells.map(amountIn);
    const wrong = numbers.findIndex((each) =>
      isLimit ? Number.isNaN(each) : !Number.isFinite(each),
    );
    const unclear = cells.filter((cell) => readingsOf(cell).length > 1);
    const rewrite = (names, texts) => {
      area.value = texts.map((text, at) => (names ? `${names[at]}\t${text}` : text)).join("\n");
    };
    const settle = (place) =>
      rewrite(
        labels,
        cells.map((cell, at) =>
          unclear.includes(cell) ? written(readingsOf(cell)[place]) : written(numbers[at]),
        ),
      );
    if (width > 2) refuse(area, `It has ${width} columns. Paste one, with or without its dates.`);
    else if (wrong >= 0)
      refuse(
        area,
        `Period ${wrong + 1} needs a number, not ${cells[wrong] ? `“${cells[wrong]}”` : "a blank"}.`,
      );
    else if (readings.length > 1) {
      const answers = readings.map((own) => {
        const { period, unit } = spacingOf(own);
        const every = counted(period, unit).replace(/^1 /, "");
        return [`Every ${every} from ${fullDate(own[0])}`, () => rewrite(own, cells)];
      });
      refuse(area, `Which dates are “${labels[0]}”, “${labels[1]}” and so on?`, { answers });
    } else if (spacing?.uneven)
      refuse(
        area,
        `The dates are not evenly spaced at ${fullDate(dates[spacing.uneven])}. Give every period, with 0 if need be.`,
      );
    else if (unclear.length) askWhichNumber(area, unclear[0], settle);
    else return { ...series, numbers };
    return null;
  }

  return { element, area, read };
}

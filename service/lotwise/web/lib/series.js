// A number for each period, as it is pasted or typed: alone, or beside dates or period numbers.

import { daysBetween, parsedDate } from "./dates.js";
import { parsed } from "./numbers.js";

const isNumber = (text) => Number.isFinite(parsed(text));
const countsUp = (texts) =>
  texts.every((text, place) => /^\d+$/.test(text) && Number(text) === Number(texts[0]) + place);

function rowsOf(text) {
  const lines = text.split(/\r?\n/);
  if (lines.length === 1) {
    const separator = [/[\t;]/, /,? +/].find((each) => each.test(text));
    return text.split(separator ?? (/,.*,/.test(text) ? "," : "\n")).map((cell) => [cell]);
  }
  const rows = lines.map((line) => line.split(/[\t;]/));
  if (rows.length === 2 && rows[0].length > 2 && rows[1].length === rows[0].length)
    return rows[0].map((label, place) => [label, rows[1][place]]);
  if (rows.some((cells) => cells.length > 1)) return rows;
  // A space may also stand between thousands, so it parts only a label from a number.
  const parted = lines.map((line) =>
    (/^([-./\d]{8,10}),(.+)$/.exec(line) ?? /^\s*(.+?) +(\S+)\s*$/.exec(line))?.slice(1),
  );
  const body = parted.slice(isNumber(parted[0]?.[1] ?? lines[0]) ? 0 : 1);
  const labels = body.map((cells) => cells?.[0] ?? "");
  const hasLabels = countsUp(labels) || labels.every((each) => each && !isNumber(each));
  return hasLabels ? parted.map((cells, place) => cells ?? [lines[place]]) : rows;
}

/** Gives {cells, heading, labels, dates, width}. Labels are `dates` if all of them are such. */
export function seriesOf(text) {
  const rows = text.trim() ? rowsOf(text.trimEnd()) : [];
  const first = rows[0]?.at(-1).trim();
  const heading =
    rows.length > 1 && /^\D/.test(first) && !isNumber(first) && rows.shift().join(" ");
  const width = Math.max(...rows.map((cells) => cells.length));
  const labels = width > 1 ? rows.map((cells) => cells[0].trim()) : null;
  const dates = labels?.map(parsedDate);
  return {
    cells: rows.map((cells) => cells[width - 1]?.trim() ?? ""),
    heading,
    labels,
    dates: dates?.every(Boolean) ? dates : null,
    width,
  };
}

/** Gives {period, unit}, or the `uneven` place. Null for a single date. */
export function spacingOf(dates) {
  const gaps = dates.slice(1).map((date, place) => daysBetween(dates[place], date));
  if (!gaps.length) return null;
  if (gaps.some((gap) => gap !== 28) && gaps.every((gap) => gap >= 28 && gap <= 31))
    return { period: 1, unit: "month" };
  const uneven = gaps.findIndex((gap) => gap !== gaps[0] || gap <= 0);
  if (uneven >= 0) return { uneven: uneven + 1 };
  return gaps[0] % 7 ? { period: gaps[0], unit: "day" } : { period: gaps[0] / 7, unit: "week" };
}

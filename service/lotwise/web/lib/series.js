// A number for each period, as it is pasted or typed: alone, or beside dates or period numbers.

import {
  dayFrom,
  daysAfter,
  daysBetween,
  foreignDate,
  mondayOf,
  monthNamed,
  monthsAfter,
  parsedDate,
} from "./dates.js";
import { parsed } from "./numbers.js";

export const NO_LIMIT = "no limit";
const WEEK = /^(?:(\d{4})\W*)?(?:w|wk|week|cw|kw|woche)\W*(\d\d?)(?:\W+(\d{4}))?$/i;
const HEADINGS = {
  day: /^(day|tag)\b/i,
  week: /^(week|wk|cw|kw|woche)\b/i,
  month: /^(month|monat)\b/i,
};
const USUAL_PERIODS = { day: [1], week: [1, 2, 4], month: [1, 3, 12] };

/** NaN for what is no number, and Infinity for no limit. */
export const amountIn = (text) =>
  text.trim().toLowerCase() === NO_LIMIT ? Infinity : parsed(text);

const isNumber = (text) => !Number.isNaN(amountIn(text));
export const countsUp = (texts) =>
  texts.every((text, place) => /^\d+$/.test(text) && Number(text) === Number(texts[0]) + place);

/** A date and its number, either of which may have a comma of its own. */
function partedAtComma(line) {
  const text = line.replaceAll('"', "");
  const splits = [...text.matchAll(/,/g)].map(({ index }) => [
    text.slice(0, index),
    text.slice(index + 1),
  ]);
  return splits.find(([label]) => parsedDate(label));
}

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
  const parted = lines.map(
    (line) => partedAtComma(line) ?? /^\s*(.+?) +(\S+)\s*$/.exec(line)?.slice(1),
  );
  const body = parted.slice(isNumber(parted[0]?.[1] ?? lines[0]) ? 0 : 1);
  const labels = body.map((cells) => cells?.[0] ?? "");
  const hasLabels = countsUp(labels) || labels.every((each) => each && !isNumber(each));
  return hasLabels ? parted.map((cells, place) => cells ?? [lines[place]]) : rows;
}

/** The first day of such as 2027-W01, Jan 2027, Jan-27, 2027-01 or 01/2027. */
function periodStart(label) {
  const [, before, week, after] = WEEK.exec(label) ?? [];
  if (before ?? after) {
    // The fourth of January is always in week 1.
    return daysAfter(mondayOf(`${before ?? after}-01-04`), 7 * (week - 1));
  }
  const [, name, year] = /^(\p{L}+)\W*(\d\d|\d{4})$/u.exec(label) ?? [];
  if (name) return dayFrom(year, monthNamed(name), 1);
  const parts = /^(?:(\d{4})[-/](\d\d?)|(\d\d?)[-/.](\d{4}))$/.exec(label);
  return parts && dayFrom(parts[1] ?? parts[4], parts[2] ?? parts[3], 1);
}

function isUsual(dates) {
  const { unit, period } = spacingOf(dates) ?? {};
  return USUAL_PERIODS[unit]?.includes(period);
}

/** The dates that the labels may be: two lists where 01/02 and 01/03 may be days or months. */
function readingsOf(labels) {
  const [own, foreign, starts] = [parsedDate, foreignDate, periodStart].map((read) => {
    const dates = labels.map((label) => read(label));
    return dates.every(Boolean) ? dates : null;
  });
  // Jan-11 and Jan-18 are not seven years apart.
  if (starts) return isUsual(starts) || labels.every((it) => /\d{4}/.test(it)) ? [starts] : [];
  const valid = [own, String(own) !== String(foreign) && foreign].filter(Boolean);
  return valid.some(isUsual) ? valid.filter(isUsual) : valid.slice(0, 1);
}

/** For labels that are no dates, such as KW 12, Jan, or numbers under “Week”. */
function spacingOfNames(labels, heading) {
  const weeks = labels.map((label) => Number(WEEK.exec(label)?.[2]));
  const months = labels.map(monthNamed);
  const follow = (numbers, last) =>
    numbers.every(
      (each, place) =>
        each &&
        (!place || each === numbers[place - 1] + 1 || (each === 1 && numbers[place - 1] >= last)),
    );
  const headed = Object.keys(HEADINGS).find((unit) => HEADINGS[unit].test(heading || ""));
  const unit = follow(weeks, 52)
    ? "week"
    : follow(months, 12)
      ? "month"
      : countsUp(labels) && headed;
  return unit ? { period: 1, unit } : null;
}

/**
 * Gives {cells, heading, labels, dates, readings, spacing, width}. Labels are `dates` if all of them
 * are such, and have only one of the `readings`.
 */
export function seriesOf(text) {
  const rows = text.trim() ? rowsOf(text.trimEnd()) : [];
  const first = rows[0]?.at(-1).trim();
  const heading =
    rows.length > 1 && /^\D/.test(first) && !isNumber(first) && rows.shift().join(" ");
  const width = Math.max(...rows.map((cells) => cells.length));
  const labels = width > 1 ? rows.map((cells) => cells[0].trim()) : null;
  const readings = labels ? readingsOf(labels) : [];
  const dates = readings.length === 1 ? readings[0] : null;
  return {
    cells: rows.map((cells) => cells[width - 1]?.trim() ?? ""),
    heading,
    labels,
    dates,
    readings,
    spacing: dates ? spacingOf(dates) : labels && spacingOfNames(labels, heading),
    width,
  };
}

/** Gives {period, unit}, or the `uneven` place. Null for a single date. */
export function spacingOf(dates) {
  const gaps = dates.slice(1).map((date, place) => daysBetween(dates[place], date));
  if (!gaps.length) return null;
  const months = Math.round(gaps[0] / 30.4);
  const isLast = (date) => daysAfter(date, 1).endsWith("-01");
  const isMonthly = (date, place) => {
    const due = monthsAfter(dates[0], place * months);
    return date === due || (isLast(dates[0]) && isLast(date) && date.startsWith(due.slice(0, 7)));
  };
  if (months > 0 && dates.every(isMonthly)) return { period: months, unit: "month" };
  if (gaps.some((gap) => gap !== 28) && gaps.every((gap) => gap >= 28 && gap <= 31))
    return { period: 1, unit: "month" };
  const uneven = gaps.findIndex((gap) => gap !== gaps[0] || gap <= 0);
  if (uneven >= 0) return { uneven: uneven + 1 };
  return gaps[0] % 7 ? { period: gaps[0], unit: "day" } : { period: gaps[0] / 7, unit: "week" };
}

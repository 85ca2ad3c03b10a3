// Sums of money, in the open plant's currency if it has one.

import { rounded } from "./numbers.js";

let format = null;

export function useCurrency(currency) {
  const digits = { minimumFractionDigits: 0, maximumFractionDigits: 0, signDisplay: "negative" };
  const own = (more) =>
    new Intl.NumberFormat(undefined, { style: "currency", currency, ...more }).format;
  format = currency && { whole: own(digits), small: own() };
}

export function money(value) {
  if (value == null || !format) return rounded(value);
  const isWhole = Math.abs(value) >= 100 || Number.isInteger(value);
  return format[isWhole ? "whole" : "small"](value).replace("-", "−");
}

/** Whole parts that add up to their whole sum: those nearest to the next unit go up. */
export function wholeParts(values) {
  const parts = values.map(Math.floor);
  const sum = (all) => all.reduce((total, each) => total + each, 0);
  const places = [...values.keys()].sort((a, b) => values[b] - parts[b] - (values[a] - parts[a]));
  for (const place of places.slice(0, Math.round(sum(values)) - sum(parts))) parts[place] += 1;
  return parts;
}

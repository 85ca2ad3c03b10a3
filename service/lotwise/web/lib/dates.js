// Calendar days, as the API has them (2027-03-01) and as the reader writes them.

const moment = (day) => new Date(`${day}T00:00Z`);
const writer = (options) => {
  const format = new Intl.DateTimeFormat(undefined, { timeZone: "UTC", ...options });
  return (day) => format.format(moment(day));
};
const DAY = 86_400_000;
const OWN_ORDER = new Intl.DateTimeFormat()
  .formatToParts()
  .map((part) => part.type)
  .filter((type) => type !== "literal");

export const fullDate = writer({ dateStyle: "medium" });

const withWeekday = writer({ weekday: "short", day: "numeric", month: "short" });

/** Without the stop of “1. Jan.”, since it often ends a sentence. */
export const weekday = (day) => withWeekday(day).replace(/\.$/, "");

export const dateAndTime = (time) =>
  new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

/** The day on the reader's own clock. */
export const dayOf = (time) =>
  new Date(time - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);

export const today = () => dayOf(new Date());

export const daysAfter = (day, count) =>
  new Date(+moment(day) + count * DAY).toISOString().slice(0, 10);

export const daysBetween = (first, last) => (moment(last) - moment(first)) / DAY;

export const daysFrom = (first, last) =>
  Array.from({ length: daysBetween(first, last) + 1 }, (_, count) => daysAfter(first, count));

/** Null for what is no date. With dots the day comes first, and with slashes as for the reader. */
export function parsedDate(text) {
  const found = /^(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})$/.exec(text.trim());
  if (!found) return null;
  const [, first, mark, second, third] = found;
  const dayFirst = mark === "." || OWN_ORDER[0] !== "month";
  const [year, month, day] =
    first.length === 4
      ? [first, second, third]
      : [third.padStart(4, "20"), ...(dayFirst ? [second, first] : [first, second])];
  const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
  return moment(date).toJSON()?.startsWith(date) ? date : null;
}

/** Such as 7:05. */
export function hoursAndMinutes(hours) {
  const minutes = Math.round(60 * hours);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

/** A plant's local time to the nearest minute, with "+1" if it is on the day after `day`. */
export function clockTime(moment, day) {
  const time = new Date(Date.parse(`${moment}Z`) + 30_000).toISOString();
  const later = Math.round((Date.parse(time.slice(0, 10)) - Date.parse(day)) / 86_400_000);
  return time.slice(11, 16) + (later ? ` +${later}` : "");
}

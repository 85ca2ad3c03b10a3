// Calendar days, as the API has them (2027-03-01) and as the reader writes them.

const moment = (day) => new Date(`${day}T00:00Z`);
export const writer = (options) => {
  const format = new Intl.DateTimeFormat(undefined, { timeZone: "UTC", ...options });
  return (day) => format.format(moment(day));
};
export const WEEK = 7;
const DAY = 86_400_000;
const WEEKDAY = /^(mo|tu|we|th|fr|sa|su|di|mi|do|so)/i;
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
export function today() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

export const daysAfter = (day, count) =>
  new Date(+moment(day) + count * DAY).toISOString().slice(0, 10);

export const mondayOf = (day) => daysAfter(day, -((moment(day).getUTCDay() + 6) % WEEK));

export const daysBetween = (first, last) => (moment(last) - moment(first)) / DAY;

export const daysFrom = (first, last) =>
  Array.from({ length: daysBetween(first, last) + 1 }, (_, count) => daysAfter(first, count));

/** As the service counts them. */
export const DAYS_IN = {
  minute: 1 / 1440,
  hour: 1 / 24,
  day: 1,
  week: 7,
  month: 365 / 12,
  year: 365,
};

/** The same day of a later month, or that month's last. */
export function monthsAfter(day, count) {
  const [year, month, date] = day.split("-").map(Number);
  const time = Math.min(Date.UTC(year, month - 1 + count, date), Date.UTC(year, month + count, 0));
  return new Date(time).toISOString().slice(0, 10);
}

const MONTHS = [undefined, "en", "de"].flatMap((language) => {
  const format = new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC" });
  return Array.from({ length: 12 }, (_, month) =>
    format.format(Date.UTC(2001, month)).toLowerCase(),
  );
});

/** From 1, for a name or its start in English, German or the reader's language; else 0. */
export function monthNamed(word) {
  const start = word.toLowerCase().replace(/\.$/, "").replace("mrz", "mär");
  return start.length < 3 ? 0 : (MONTHS.findIndex((name) => name.startsWith(start)) % 12) + 1;
}

/** Null if the calendar has no such day. */
export function dayFrom(year, month, day) {
  const [mm, dd] = [month, day].map((each) => String(each).padStart(2, "0"));
  const date = `${String(year).padStart(4, "20")}-${mm}-${dd}`;
  return moment(date).toJSON()?.startsWith(date) ? date : null;
}

/** Such as Jan 4, 2027, or 4-Jan-27. */
function namedDate(text) {
  const parts = text.replace(/(?<=\d)(st|nd|rd|th)\b/, "").match(/\p{L}+|\d+/gu) ?? [];
  const at = parts.findIndex(monthNamed);
  if (parts.length !== 3 || at < 0 || at > 1) return null;
  const [first, last] = parts.toSpliced(at, 1);
  const [year, day] = first.length === 4 ? [first, last] : [last, first];
  return /^(\d\d){1,2}$/.test(year) ? dayFrom(year, monthNamed(parts[at]), day) : null;
}

/** Null for what is no date. With dots the day comes first, and with slashes as for the reader. */
export const parsedDate = (text) => dateIn(text, OWN_ORDER[0] !== "month");

/** The same in the order that the reader does not use. */
export const foreignDate = (text) => dateIn(text, OWN_ORDER[0] === "month");

function dateIn(text, isDayFirst) {
  text = text.trim().replace(/[T ]0?0:00(:00)?$/, "");
  const found = /^(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})$/.exec(text);
  if (!found) {
    const withoutWeekday = /^\p{L}+[., ]+(.*)$/u.exec(text)?.[1];
    return (
      namedDate(text) ??
      (WEEKDAY.test(text) && withoutWeekday ? dateIn(withoutWeekday, isDayFirst) : null)
    );
  }
  const [, first, mark, second, third] = found;
  if (first.length === 4) return dayFrom(first, second, third);
  return mark === "." || isDayFirst ? dayFrom(third, second, first) : dayFrom(third, first, second);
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

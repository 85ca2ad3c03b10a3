// Numbers as the reader's browser writes them.

export const POINT = (1.5).toLocaleString().includes(",") ? "," : ".";
const GROUP = POINT === "," ? "." : ",";
const GROUPED = new RegExp(
  `^[-+]?[1-9]\\d{0,2}([${GROUP} \u00a0\u202f'’]\\d{3})+([${POINT}]\\d*)?$`,
);

const OWN_GROUP =
  new Intl.NumberFormat().formatToParts(1e6).find((part) => part.type === "group")?.value ?? GROUP;
const UNCLEAR = new RegExp(`^[-+−]?[1-9]\\d{0,2}[${GROUP}]\\d{3}$`);

/** As the service's charts name it. */
export const NUMBER_FORMAT =
  POINT === ","
    ? `1${OWN_GROUP === "." ? "." : " "}000,5`
    : `1${/['’]/.test(OWN_GROUP) ? "'" : ","}000.5`;

/** For a number as the service writes it. */
export const inOwnMarks = (text) =>
  text.replace(/[,.]/g, (mark) => (mark === "." ? POINT : OWN_GROUP)).replace(/^-/, "−");

const written = (value, options) =>
  value == null
    ? ""
    : value.toLocaleString(undefined, { signDisplay: "negative", ...options }).replace("-", "−");

/** Three digits, and all of the whole ones. */
export const rounded = (value) =>
  written(
    value,
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );

const hasTwoDecimals = (value) => Math.abs(100 * value - Math.round(100 * value)) < 1e-7;

/** A lot of 112.5 is a multiple of something, and must not become 113. */
export const quantity = (value) =>
  hasTwoDecimals(value) ? written(value, { maximumFractionDigits: 2 }) : rounded(value);

/** For a download: the number that `rounded` shows, or one with more `digits`. */
export const asRounded = (value, digits = 3) =>
  Math.abs(value) >= 10 ** (digits - 1) ? Math.round(value) : Number(value.toPrecision(digits));

/** For a download: the number that `quantity` shows. */
export const asQuantity = (value) =>
  hasTwoDecimals(value) ? Number(value.toFixed(2)) : asRounded(value);

/** What is to be made or bought: whole units where there are many. */
export const amount = (value) => (Math.abs(value) >= 1000 ? rounded(value) : quantity(value));

export const oneDecimal = (value) => written(value, { maximumFractionDigits: 1 });

export const fixed = (value, digits = 2) =>
  written(value, { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const percent = (value) => written(value, { style: "percent", maximumFractionDigits: 1 });

export const counted = (value, noun) =>
  `${rounded(value)} ${noun}${rounded(value) === "1" ? "" : "s"}`;

/** For an input: every digit, and no grouping. */
export const editable = (value) => (value == null ? "" : String(value).replace(".", POINT));

/** NaN for what is no number. */
export function parsed(text) {
  text = text.trim().replace("−", "-");
  if (GROUPED.test(text)) text = text.replace(new RegExp(`[^-\\d${POINT}]`, "g"), "");
  return /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(text)
    ? Number(text.replace(",", "."))
    : NaN;
}

/** Two for such as `1,150`, where the mark may be a foreign one for decimals; else one. */
export const readingsOf = (text) =>
  UNCLEAR.test(text.trim()) ? [parsed(text), parsed(text.replace(GROUP, POINT))] : [parsed(text)];

/** 1.1% is exactly 0.011, which dividing by 100 would miss. */
export const scaled = (value, factor) => Number((value * factor).toPrecision(15));

/** As the reader's spreadsheet expects it. A text that looks like a formula stays text. */
export function csv(headings, rows) {
  const cell = (value) =>
    typeof value === "string"
      ? `"${value.replace(/^([\t\r]|\s*[=+\-@])/, "'$&").replaceAll('"', '""')}"`
      : editable(value == null ? null : Number(value.toPrecision(10)));
  const lines = [headings, ...rows].map((row) => row.map(cell).join(POINT === "," ? ";" : ","));
  return new Blob([`\ufeff${lines.join("\r\n")}\r\n`], { type: "text/csv" });
}

export const csvOf = (records) => {
  const headings = [...new Set(records.flatMap(Object.keys))];
  return csv(
    headings,
    records.map((record) => headings.map((name) => record[name])),
  );
};

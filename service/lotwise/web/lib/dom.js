// Builds elements. Text only ever becomes text nodes, so nothing a user names can become markup.

let lastId = 0;

export const newId = () => `element-${++lastId}`;

/** h("p.note", {title: "…", onclick}, ...children). Children that are null or false are left out. */
export function h(spec, ...rest) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  element.append(...present(rest));
  for (const [name, value] of Object.entries(properties)) {
    if (value == null) continue;
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

const present = (children) =>
  children.flat(Infinity).filter((each) => each != null && each !== false);

export const link = (href, ...children) => h("a", { href }, ...children);

/** A link that looks like a button. */
export const linkButton = (href, text, kind = "plain") => h(`a.${kind}`, { href }, text);

export const button = (text, onclick, kind = "plain") =>
  h(`button.${kind}`, { type: "button", onclick }, text);

export const section = (title, ...children) => h("section.card", h("h2", title), ...children);

export const folded = (title, ...children) =>
  h("details", h("summary", title), h("div.inside", ...children));

/** Makes a fold a card of its own. */
export const asCard = (fold, open = false) => Object.assign(fold, { className: "card", open });

/** A reminder, and what to do about it. */
export const bar = (words, control) => h("p.bar", h("span", words), control);

export const intro = (title, text) => h("div.intro", h("h1", title), text && h("p", text));

export const offers = (text, ...buttons) => h("p.offers", h("span", text), buttons);

/** `choices` are pairs of a value and its text. */
export function select(choices, properties = {}) {
  return h(
    "select",
    properties,
    choices.map(([value, text]) => h("option", { value }, text)),
  );
}

/** For an input's `list`. */
export const suggestions = (values) =>
  h(
    "datalist",
    { id: newId() },
    [...new Set(values)].map((value) => h("option", { value })),
  );

/** Each figure is [name, value, remark], or false. */
export function figures(...entries) {
  const tile = ([name, value, remark]) =>
    h("div", h("dt", name), h("dd", value, remark && h("small", remark)));
  return h("dl.figures", entries.filter(Boolean).map(tile));
}

/** Each column is {head, cell, number, minor, sorted}. A minor one is left out on a phone. */
export function table(caption, columns, rows) {
  columns = columns.filter(Boolean);
  const className = (column) =>
    [column.number && "number", column.minor && "minor"].filter(Boolean).join(" ");
  const head = (column) =>
    h("th", { scope: "col", className: className(column), ariaSort: column.sorted }, column.head);
  const line = (row) =>
    h(
      "tr",
      columns.map((column) => h("td", { className: className(column) }, column.cell(row))),
    );
  const grid = h(
    "table",
    { ariaLabel: caption },
    h("thead", h("tr", columns.map(head))),
    h("tbody", rows.map(line)),
  );
  return h("div.scroller", grid);
}

/** The same, a hundred rows at a time. */
export function longTable(caption, columns, rows) {
  const box = h("div");
  const show = (count) => {
    const more =
      count < rows.length &&
      h(
        "p",
        button(`Show more of the ${rows.length}`, () => show(count * 5)),
      );
    fill(box, table(caption, columns, rows.slice(0, count)), more);
  };
  show(100);
  return box;
}

/** Puts the element on a stretch of its parent's width, both given as shares of that. */
export function placed(element, from, to) {
  element.style.left = `${100 * from}%`;
  return sized(element, to - from);
}

/** The focus returns to the control of this key after the view is drawn anew. */
export function keyed(key, control) {
  control.dataset.key = key;
  return control;
}

/** Gives the element that share of its parent's width. */
export function sized(element, share) {
  element.style.width = `${100 * share}%`;
  return element;
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function dialog(label, ...children) {
  const box = h("dialog", { ariaLabel: label }, children);
  box.addEventListener("close", () => box.remove());
  document.body.append(box);
  box.showModal();
  addEventListener("hashchange", () => box.close(), { once: true });
  return box;
}

/** A dialog that only shows something. */
export function notice(label, ...children) {
  const close = button("Close", () => box.close());
  const box = dialog(label, children, h("p", close));
  return box;
}

/** For what cannot be undone. */
export function confirmed(question, words, action) {
  const answers = h(
    "p.actions",
    button("Keep it", () => box.close()),
    button(action, () => box.close("yes"), "primary"),
  );
  const box = dialog(question, h("h2", question), h("p", words), answers);
  return new Promise((resolve) => {
    box.addEventListener("close", () => resolve(box.returnValue === "yes"));
  });
}

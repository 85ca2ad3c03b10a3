// Forms whose errors and warnings appear at their fields.

import { Problem } from "../lib/api.js";
import { button, fill, h, newId } from "../lib/dom.js";
import { editable, parsed, readingsOf, scaled } from "../lib/numbers.js";
import { problemNote } from "./problems.js";
import { inWords } from "../lib/messages.js";

let faults = [];

/** A labelled control. `pointer` is where its value goes in the request. */
export function field(pointer, label, control, { beside, help, symbol } = {}) {
  const [id, helpId, errorId] = [newId(), newId(), newId()];
  control.id = id;
  control.dataset.pointer = pointer;
  control.setAttribute("aria-describedby", `${errorId} ${helpId}`);
  return h(
    "div.field",
    h("div.name", h("label", { htmlFor: id }, label), symbol && h("span.symbol", symbol)),
    h("div.control", control, beside),
    h("p.error", { id: errorId }),
    h("p.help", { id: helpId }, help),
  );
}

export const numberInput = (value, factor = 1) =>
  h("input", {
    inputMode: "decimal",
    autocomplete: "off",
    value: editable(value == null ? null : scaled(value, factor)),
  });

export const dateInput = (value) => h("input", { type: "date", value: value ?? "" });

/**
 * Notes a fault, for `checked` to report with the others. `answers` are pairs of a text and what
 * choosing it does. One that is `knownToService` is reported only beside others.
 */
export function refuse(control, detail, { answers, knownToService } = {}) {
  faults.push({ pointer: control.dataset.pointer, detail, answers, knownToService });
}

/** Gives what `read` does, unless it refused anything. */
export function checked(read) {
  faults = [];
  const value = read();
  if (faults.every((each) => each.knownToService)) return value;
  throw new Problem({ detail: faults[0].detail, errors: faults });
}

/** For `1,150`, whose mark may stand before decimals or between thousands. */
export function askWhichNumber(control, text, settle) {
  const readings = readingsOf(text).map(editable);
  const answers = readings.map((each, place) => [each, () => settle(place)]);
  refuse(control, `Is “${text}” ${readings.join(" or ")}?`, { answers });
}

/** Undefined if the input is empty, and NaN if it is refused. */
export function numberIn(input, factor = 1) {
  const text = factor === 1 ? input.value.trim() : input.value.replace(/%\s*$/, "").trim();
  if (!text) return undefined;
  if (readingsOf(text).length > 1)
    askWhichNumber(input, text, (place) => (input.value = editable(readingsOf(text)[place])));
  else if (Number.isFinite(parsed(text)))
    return factor === 1 ? parsed(text) : scaled(parsed(text), factor);
  else refuse(input, `“${text}” is not a number.`);
  return NaN;
}

/** A quantity that must be there, and above 0. */
export function amountIn(input) {
  const size = numberIn(input);
  if (size === undefined || size <= 0) refuse(input, "Give a quantity above 0.");
  return size;
}

export function dateIn(input) {
  if (input.validity.badInput) refuse(input, "Finish the date, or clear it.");
  return input.value || undefined;
}

export function form(submit, ...children) {
  const element = h("form", { noValidate: true }, children, h("div.problem"));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    showProblem(element, null);
    element.ariaBusy = "true";
    try {
      await submit(event.submitter?.value);
    } catch (error) {
      if (error.name !== "AbortError") showProblem(element, error);
    }
    element.ariaBusy = null;
  });
  return element;
}

/** While it holds unsaved typing, the browser asks before closing the page. */
export function guarded(element) {
  element.addEventListener("input", () => (element.dataset.typed = "yes"));
  return element;
}

const controlsOf = (element) => [...element.querySelectorAll("[data-pointer]")];

const controlAt = (element, pointer) =>
  controlsOf(element).find((each) => `${pointer}/`.startsWith(`${each.dataset.pointer}/`));

const noteOf = (control) => control.closest(".field").querySelector(".error");

function unfold(control) {
  for (let fold = control; (fold = fold.parentElement?.closest("details")); ) fold.open = true;
}

function mark(control, ...content) {
  control.ariaInvalid = content.length ? "true" : null;
  fill(noteOf(control), content);
}

/** A message that is about several fields stands at the first, and the others are only marked. */
export function showProblem(element, problem) {
  for (const control of controlsOf(element)) mark(control);
  const placed = new Set();
  for (const fault of problem?.errors ?? []) {
    const control = controlAt(element, fault.pointer);
    if (!control) continue;
    const answer = ([text, act]) =>
      button(text, () => {
        mark(control);
        act();
        control.dispatchEvent(new Event("input", { bubbles: true }));
        control.focus();
      });
    const isRepeated = fault.code && placed.has(fault.detail);
    mark(control, isRepeated ? "" : inWords(fault), fault.answers?.map(answer));
    placed.add(fault.detail);
    unfold(control);
  }
  const first = element.querySelector("[data-pointer][aria-invalid]");
  const rest = problem && (!first || problem.errors.some((each) => !placed.has(each.detail)));
  fill(element.querySelector(".problem"), rest ? problemNote(problem) : null);
  if (first) first.focus();
  else if (rest) element.querySelector(".problem").scrollIntoView({ block: "nearest" });
}

/** Those that doubt a value stand at its field too. */
export function showDoubts(element, warnings) {
  for (const warning of warnings.filter((each) => ["unit_slip", "no_effect"].includes(each.code))) {
    const control = controlAt(element, warning.pointer);
    if (!control) continue;
    noteOf(control).append(h("span.doubt", inWords(warning)));
    unfold(control);
  }
}

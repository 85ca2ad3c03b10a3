// Forms whose errors appear at their fields.

import { Problem } from "../lib/api.js";
import { fill, h, newId } from "../lib/dom.js";
import { editable, parsed, scaled } from "../lib/numbers.js";
import { problemNote } from "./problems.js";
import { inWords } from "../lib/messages.js";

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

export const faultAt = (pointer, detail) => new Problem({ detail, errors: [{ pointer, detail }] });

/** Undefined if the input is empty. */
export function numberIn(input, factor = 1) {
  const text = factor === 1 ? input.value.trim() : input.value.trim().replace(/%$/, "");
  if (!text) return undefined;
  if (!Number.isFinite(parsed(text)))
    throw faultAt(input.dataset.pointer, `“${text}” is not a number.`);
  return factor === 1 ? parsed(text) : scaled(parsed(text), factor);
}

export function form(submit, ...children) {
  const element = h("form", { noValidate: true }, children, h("div.problem"));
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    showProblem(element, null);
    element.ariaBusy = "true";
    try {
      await submit();
    } catch (error) {
      if (error.name !== "AbortError") showProblem(element, error);
    }
    element.ariaBusy = null;
  });
  return element;
}

/** A message that is about several fields stands at the first, and the others are only marked. */
export function showProblem(element, problem) {
  const controls = [...element.querySelectorAll("[data-pointer]")];
  const say = (control, text) => {
    control.ariaInvalid = text === null ? null : "true";
    control.closest(".field").querySelector(".error").textContent = text;
  };
  for (const control of controls) say(control, null);
  const placed = new Set();
  let first;
  for (const fault of problem?.errors ?? []) {
    const { pointer, detail } = fault;
    const control = controls.find((each) => `${pointer}/`.startsWith(`${each.dataset.pointer}/`));
    if (!control) continue;
    say(control, placed.has(detail) ? "" : inWords(fault));
    placed.add(detail);
    first ??= control;
    for (let fold = control; (fold = fold.parentElement.closest("details")); ) fold.open = true;
  }
  const rest = problem && (!first || problem.errors.some((each) => !placed.has(each.detail)));
  fill(element.querySelector(".problem"), rest ? problemNote(problem) : null);
  if (first) first.focus();
  else if (rest) element.querySelector(".problem").scrollIntoView({ block: "nearest" });
}

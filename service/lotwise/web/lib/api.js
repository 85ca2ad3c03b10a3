// Calls the service: keys, waiting for runs, and problems as exceptions.

import { dialog, h } from "./dom.js";

export const ROOT = new URL("../..", import.meta.url);
const KEY = "lotwise key";
const OUTAGE_SECONDS = 90;
let view = new AbortController();
let asking = null;

export class Problem extends Error {
  constructor({ detail, errors = [], status, isOutage = false }) {
    super(detail);
    Object.assign(this, { errors, status, isOutage });
  }
}

/** Drops the requests of the view that is being left. Their runs go on. */
export function leaveView() {
  view.abort();
  view = new AbortController();
  return view.signal;
}

export const untilViewIsLeft = () => view.signal;

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

export const get = async (path, progress) => (await finished(path, {}, progress)).json();

export const blob = async (path) => (await finished(path, {})).blob();

/** The same, but it goes on when the view is left. */
export const download = async (path) => (await finished(path, { signal: null })).blob();

export const remove = (path) => send(path, { method: "DELETE" });

/** Gives the answer as it is: a result, or a run that goes on. */
export const post = async (path, body) => (await send(path, posting(body))).json();

/** Changes a plant, and goes on when the view is left. With a `version`, it changes only that. */
export async function change(method, path, body, version) {
  const options = posting(body, version && { "If-Match": `"${version}"` });
  return (await send(path, { ...options, method, signal: null })).json();
}

/** Gives the result. Asked again under the same `key`, the service reuses its run. */
export async function compute(path, body, key) {
  return (await finished(path, posting(body, key && { "Idempotency-Key": key }))).json();
}

export function upload(file, options) {
  const form = new FormData();
  form.append("file", file);
  form.append("options", JSON.stringify(options));
  return form;
}

function posting(body, headers) {
  if (body instanceof FormData) return { method: "POST", body };
  return {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "Content-Type": "application/json", ...headers },
  };
}

async function finished(path, options, progress) {
  const { signal = view.signal } = options;
  for (let run, failures = 0; ; ) {
    const response = await send(path, { ...options, signal }).catch(async (error) => {
      // A run outlasts a restart of the service, and so does the wait for it.
      const isOutage = error instanceof Problem && (error.isOutage || error.status === 503);
      if (!(run && isOutage) || ++failures > OUTAGE_SECONDS) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000));
    });
    if (!response) continue;
    if (response.status !== 202) return response;
    run = await response.json();
    progress?.(run);
    // The address is built here, not followed, so that the key goes to no other host.
    const address = new URL(options.method ? `${path}/${run.run_id}` : path, ROOT);
    address.searchParams.set("wait", progress ? 0.5 : 20);
    [path, options] = [address.href, {}];
  }
}

async function send(path, { signal = view.signal, headers, ...options }) {
  for (;;) {
    const key = sessionStorage.getItem(KEY) ?? "";
    const request = { ...options, signal, headers: { "X-API-Key": key, ...headers } };
    const response = await fetch(new URL(path, ROOT), request).catch((error) => {
      if (signal?.aborted) throw error;
      const file =
        options.body instanceof FormData ? ", or the file has changed since it was chosen" : "";
      throw new Problem({
        detail: `The service cannot be reached${file}. Try again.`,
        isOutage: true,
      });
    });
    if (response.ok) return response;
    if (response.status !== 401) {
      const unexpected = {
        detail: `The service answered ${response.status}. Try again.`,
        isOutage: true,
      };
      throw new Problem(await response.json().catch(() => unexpected));
    }
    if (key === (sessionStorage.getItem(KEY) ?? "")) {
      await (asking ??= askForKey(key !== "").finally(() => (asking = null)));
    }
  }
}

function askForKey(wasWrong) {
  const input = h("input", {
    type: "password",
    required: true,
    pattern: "\\s*[!-~]+\\s*",
    autocomplete: "off",
  });
  const box = dialog(
    "Key",
    h(
      "form",
      { method: "dialog" },
      h("h2", "This service needs a key"),
      h(
        "p",
        wasWrong
          ? "That key is not known."
          : "Ask whoever runs it for yours. It is kept until you close this tab.",
      ),
      h("label.field", h("span.name", "Key"), input),
      h("p", h("button.primary", { value: "given" }, "Continue")),
    ),
  );
  return new Promise((resolve, reject) => {
    box.addEventListener("close", () => {
      if (box.returnValue) resolve(sessionStorage.setItem(KEY, input.value.trim()));
      else reject(new Problem({ detail: "This service needs a key.", status: 401 }));
    });
  });
}

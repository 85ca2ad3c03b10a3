// Buttons that fetch a file from the service.

import { download } from "../lib/api.js";
import { button, save } from "../lib/dom.js";
import { showFailure } from "./problems.js";

/** `path` may be a function that gives it. */
export function downloadButton(text, path, name, kind) {
  const control = button(
    text,
    async () => {
      if (control.ariaBusy) return;
      Object.assign(control, { ariaBusy: "true", textContent: "Writing…" });
      await download(path.call ? path() : path).then((file) => save(file, name), showFailure);
      Object.assign(control, { ariaBusy: null, textContent: text });
    },
    kind,
  );
  return control;
}

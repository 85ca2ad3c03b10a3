// The request as a command to paste into a shell.

import { ROOT, hasKey } from "../lib/api.js";
import { button, h, notice } from "../lib/dom.js";

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlButton(path, body) {
  const copy = button("Copy as curl", async () => {
    const command = [
      `curl -s ${quoted(new URL(path, ROOT).href)}`,
      hasKey() && '-H "X-API-Key: $LOTWISE_API_KEY"',
      "-H 'Content-Type: application/json'",
      `-d ${quoted(JSON.stringify(body))}`,
    ]
      .filter(Boolean)
      .join(" \\\n  ");
    try {
      await navigator.clipboard.writeText(command);
      copy.textContent = "Copied";
      setTimeout(() => (copy.textContent = "Copy as curl"), 2000);
    } catch {
      // Over plain HTTP, a page on another machine may not use the clipboard.
      const text = h("textarea", {
        value: command,
        readOnly: true,
        rows: 10,
        ariaLabel: "Command",
      });
      notice("Command", h("h2", "Copy this command"), text);
      text.select();
    }
  });
  copy.ariaLive = "polite";
  return copy;
}

// A chart of the service's, as an image. It is fetched first, since an image cannot send a key.

import { blob } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { NUMBER_FORMAT } from "../lib/numbers.js";
import { later } from "./problems.js";

export function chart(path, alt, query = {}) {
  return later(async () => {
    const narrow = matchMedia("(max-width: 600px)").matches;
    const search = new URLSearchParams({ ...query, narrow, number_format: NUMBER_FORMAT });
    const src = URL.createObjectURL(await blob(`${path}?${search}`));
    addEventListener("hashchange", () => URL.revokeObjectURL(src), { once: true });
    return h("img.chart", { src, alt });
  }, "Drawing…");
}

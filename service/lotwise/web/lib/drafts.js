// What has been typed and not yet saved. It outlasts a reload, and belongs to its tab.

const PREFIX = "lotwise draft ";

/** `names` tell it from the others, and begin with its plant's. */
export function draftOf(...names) {
  const key = PREFIX + JSON.stringify(names);
  const clear = () => sessionStorage.removeItem(key);
  return {
    clear,
    get: () => JSON.parse(sessionStorage.getItem(key)),
    set(value) {
      try {
        sessionStorage.setItem(key, JSON.stringify(value));
      } catch {
        // The storage is full. An older draft would undo what has been typed since.
        clear();
      }
    },
  };
}

export function forgetDrafts(plant) {
  const own = `${PREFIX}[${JSON.stringify(plant)}`;
  for (const key of Object.keys(sessionStorage))
    if (key.startsWith(own)) sessionStorage.removeItem(key);
}

/** Keeps what is typed into the element's controls, by their names, and puts it back. */
export function remembered(element, draft) {
  const property = (control) => (control.type === "checkbox" ? "checked" : "value");
  const typed = draft.get() ?? {};
  for (const control of element.querySelectorAll("[name]")) {
    if (!Object.hasOwn(typed, control.name)) continue;
    const usual = control.value;
    control[property(control)] = typed[control.name];
    if (control.selectedIndex < 0) control.value = usual;
    control.dispatchEvent(new Event("input"));
  }
  element.addEventListener("input", ({ target }) => {
    if (target.name) draft.set({ ...draft.get(), [target.name]: target[property(target)] });
  });
  return element;
}

// A page's choices live in its address, so that a link or a reload brings them back.

const byId = (id) => document.getElementById(id);
const asked = (id) => new URLSearchParams(location.hash.slice(1)).get(id);

// Selects what the address asks for, or else `usual`, or else the first option. `options` are [value, text].
function choose(id, options, usual) {
  const select = byId(id);
  if (options) select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  const values = [...select.options].map((option) => option.value);
  select.value = [asked(id), usual, select.querySelector("[selected]")?.value, values[0]].find((value) => values.includes(value)) ?? "";
  return select.value;
}

// Writes a control's value into the address, and removes the choices that this ends.
function remember(select, ended = []) {
  const state = new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");
  state.set(select.id, select.value);
  for (const id of ended) state.delete(id);
  history.replaceState(null, "", `#${state}`);
}

// Calls `show` now and after each change. `resets` lists, for a control, the choices that a change of it ends.
function followControls(show, resets = {}) {
  for (const select of document.querySelectorAll("main select")) {
    select.addEventListener("change", () => {
      remember(select, resets[select.id]);
      show();
    });
  }
  addEventListener("hashchange", () => location.hash.includes("=") && show());
  document.querySelector(".skip").addEventListener("click", (event) => {
    event.preventDefault(); // It would replace the choices in the address.
    byId("content").focus();
  });
  show();
}

// Children that are strings become text, never markup.
function element(tag, attributes = {}, ...children) {
  const drawn = ["path", "circle", "text", "title"].includes(tag);
  const made = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

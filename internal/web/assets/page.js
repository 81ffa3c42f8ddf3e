// @ts-check
// The server draws everything. This keeps the parts marked data-live up to date, and sends forms to the API.

const refreshMs = 2000;
// The messages are in the page, in its language.
const messages = document.body.dataset;
const stale = document.getElementById("stale");
const pause = document.getElementById("pause");

/**
 * Replaces each live part that has changed, unless the reader is busy with it.
 * @param {boolean} evenIfBusy
 * @returns {Promise<void>}
 */
async function refresh(evenIfBusy) {
  let trouble = "";
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(5 * refreshMs) });
    if (response.status === 401 || response.status === 403) {
      location.reload();
    }
    if (!response.ok) {
      throw new Error(response.statusText);
    }
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const selection = getSelection();
    for (const part of document.querySelectorAll("[data-live]")) {
      const fresh = page.getElementById(part.id);
      const selected = selection !== null && !selection.isCollapsed && part.contains(selection.anchorNode);
      if (fresh && fresh.innerHTML !== part.innerHTML && (evenIfBusy || !selected)) {
        replace(part, fresh);
      }
    }
  } catch {
    trouble = `⚠ ${messages.stale}`;
  }
  document.body.classList.toggle("stale", trouble !== "");
  if (stale && stale.textContent !== trouble) {
    stale.textContent = trouble;
  }
}

/**
 * Keeps the keyboard's place.
 * @param {Element} part
 * @param {Element} fresh
 * @returns {void}
 */
function replace(part, fresh) {
  /** @returns {HTMLElement[]} */
  const controls = () => [...part.querySelectorAll("a, button")].filter((e) => e instanceof HTMLElement);
  const at = controls().findIndex((e) => e === document.activeElement);
  part.replaceChildren(...fresh.childNodes);
  controls()[at]?.focus({ preventScroll: true });
}

/** @returns {Promise<void>} */
async function keepFresh() {
  if (!document.hidden && pause?.ariaPressed !== "true") {
    await refresh(false);
  }
  setTimeout(keepFresh, refreshMs);
}

/**
 * Shows the API's error in the page's language, or else marked as English.
 * @param {{error: string, translation?: string}} answer
 * @returns {HTMLElement}
 */
function reasonOf(answer) {
  const reason = document.createElement("span");
  reason.textContent = answer.translation ?? answer.error;
  if (answer.translation === undefined) {
    reason.lang = "en";
  }
  return reason;
}

/**
 * Sends a form's fields as JSON, by the method and to the path in its data-api.
 * @param {HTMLFormElement} form
 * @param {string} api
 * @returns {Promise<void>}
 */
async function send(form, api) {
  const [method, path] = api.split(" ");
  /** @type {Record<string, string | number>} */
  const body = {};
  for (const field of form.elements) {
    if ((field instanceof HTMLInputElement || field instanceof HTMLSelectElement) && field.name && !field.disabled) {
      body[field.name] = field.type === "number" || "number" in field.dataset ? Number(field.value) : field.value;
    }
  }
  /** @type {(string | Node)[]} */
  let failure = [];
  try {
    const response = await fetch(path, { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
    if (!response.ok) {
      failure = [`⚠ ${messages.refused} `, reasonOf(await response.json())];
    }
  } catch {
    failure = [`⚠ ${messages.noAnswer}`];
  }
  const done = failure.length === 0;
  if (done && "reload" in form.dataset) {
    location.reload();
  }
  if (done && !("keep" in form.dataset)) {
    form.reset();
    fitPowerToMode();
  }
  const output = form.querySelector("output");
  if (output) {
    output.className = done ? "" : "bad";
    output.replaceChildren(...(done ? [form.dataset.done ?? ""] : failure));
  }
  await refresh(true);
}

/** @returns {void} */
function fitPowerToMode() {
  const mode = document.querySelector("#order [name=mode]");
  const power = document.querySelector("#order [name=power_kw]");
  if (mode instanceof HTMLSelectElement && power instanceof HTMLInputElement) {
    power.disabled = !mode.value.endsWith("charge");
  }
}

/**
 * Follows a link to a section that has a page of its own, such as /#households, if the visitor may open that.
 * @returns {void}
 */
function followMovedSection() {
  const section = location.hash.slice(1);
  const pages = new Map([
    ["health", "health"],
    ["households", "households"],
    ["members", "households"],
    ["billing", "billing"],
    ["override", "control"],
    ["bill", "bills"],
    ["flexibility", "flexibility"],
  ]);
  const page = pages.get(section);
  if (page === undefined || document.getElementById(section)) {
    return;
  }
  const tab = document.querySelector(`.tabs a[href$="/${page}"]:not([aria-current])`);
  if (tab instanceof HTMLAnchorElement) {
    location.replace(tab.href);
  }
}

followMovedSection();
addEventListener("hashchange", followMovedSection);
document.addEventListener("change", fitPowerToMode);
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form instanceof HTMLFormElement && form.dataset.api) {
    event.preventDefault();
    send(form, form.dataset.api);
  }
});
if (pause && document.querySelector("main [data-live]")) {
  pause.hidden = false;
  pause.addEventListener("click", () => (pause.ariaPressed = String(pause.ariaPressed !== "true")));
  fitPowerToMode();
  setTimeout(keepFresh, refreshMs);
}

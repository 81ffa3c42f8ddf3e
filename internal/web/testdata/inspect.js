// The tests have Chromium run this in every page, before the page's own script.

globalThis.inspect = (() => {
  const errors = [];
  addEventListener("error", (event) => errors.push(`error: ${event.message ?? `cannot load ${event.target.outerHTML}`}`), true);
  addEventListener("unhandledrejection", (event) => errors.push(`error: ${event.reason}`));
  addEventListener("securitypolicyviolation", (event) =>
    errors.push(`the Content-Security-Policy's ${event.violatedDirective} blocks ${event.blockedURI}`),
  );

  /** Lists what a reader sees or hears, apart from code and what is marked as being in another language or in none. */
  function texts() {
    const found = new Set();
    for (const element of document.querySelectorAll("*")) {
      const isInOtherLanguage = element.closest("[lang]")?.lang !== document.documentElement.lang;
      if (isInOtherLanguage || element.closest("script, style, code, [translate=no]")) {
        continue;
      }
      for (const node of element.childNodes) {
        if (node instanceof Text) {
          found.add(node.data.trim());
        }
      }
      for (const name of ["aria-label", "alt", "title", "placeholder", "data-done"]) {
        found.add(element.getAttribute(name) ?? "");
      }
    }
    return [...found];
  }

  /** Lists the errors since the page began to load, and what is wrong with it at its present width. */
  function faults() {
    const found = [...errors];
    const { scrollWidth, clientWidth } = document.documentElement;
    if (scrollWidth > clientWidth) {
      found.push(`the page is ${scrollWidth} pixels wide in a window of ${clientWidth}`);
    }
    const missingMessage = /\[[a-z]\w*(\.[\w-]+)+\]/g;
    const noValue = /\bNaN\b|\bInf\b|ZgotmplZ|nil&gt;|%!\w?\(/g;
    for (const pattern of [missingMessage, noValue]) {
      for (const [match] of document.body.innerHTML.matchAll(pattern)) {
        found.push(`the page has ${match}`);
      }
    }
    return found;
  }

  /** Lists what axe-core finds, by its rules for WCAG and for best practice. axe-core must have been loaded. */
  async function accessibility() {
    const { violations } = await axe.run({ preload: false, resultTypes: ["violations"] });
    return violations.map(({ id, nodes }) => `${id}, ${nodes.length} times, as in ${nodes[0].target}: ${nodes[0].failureSummary}`);
  }

  return { texts, faults, accessibility };
})();

// This follows ALTCHA's widget in /_vvv/altcha.js. The widget starts its work when the visitor enters the form.
// A form that is sent before the work is done, or whose solution is old or used, waits here for a new one.
{
  $altcha.defaults.set({ humanInteractionSignature: false, hideFooter: true, hideLogo: true });

  // In milliseconds: half of a challenge's life, and the time in which the server knows a double click.
  const freshFor = 30 * 60 * 1000;
  const doubleClick = 2000;
  const goodUntil = new WeakMap();
  const waiting = new WeakSet();
  let released = null;

  const noteState = ({ target, detail }) => {
    if (target.localName !== "altcha-widget") return;
    // A check that cannot run must not stop the form: the server keeps the message, and says what went wrong.
    target.querySelector("[type=checkbox]")?.removeAttribute("required");
    goodUntil.set(target, detail?.state === "verified" ? Date.now() + freshFor : 0);
  };
  document.addEventListener("load", noteState, true);
  document.addEventListener("statechange", noteState, true);

  const solve = async (widget) => {
    while (widget.getState() === "verifying") {
      await new Promise((resolve) => widget.addEventListener("statechange", resolve, { once: true }));
    }
    if (!(Date.now() < goodUntil.get(widget))) await widget.verify();
  };

  // A message that is changed after it was sent is no double click.
  const sent = new WeakSet();
  const widgetOf = (form) =>
    [...document.querySelectorAll("altcha-widget")].find((widget) => widget.querySelector("input")?.form === form);
  const noteEdit = ({ target }) => {
    const widget = target.form && widgetOf(target.form);
    if (sent.delete(widget)) goodUntil.set(widget, 0);
  };
  document.addEventListener("input", noteEdit, true);

  const holdUntilSolved = async (event) => {
    const form = event.target;
    const widget = widgetOf(form);
    if (!widget) return;
    if (form === released || Date.now() < goodUntil.get(widget)) {
      goodUntil.set(widget, Math.min(goodUntil.get(widget), Date.now() + doubleClick));
      sent.add(widget);
      return;
    }
    event.preventDefault();
    event.stopImmediatePropagation();
    if (waiting.has(form)) return;
    waiting.add(form);
    await solve(widget);
    await new Promise((resolve) => setTimeout(resolve)); // the widget fills in its field
    waiting.delete(form);
    released = form;
    form.requestSubmit(event.submitter?.form === form ? event.submitter : null);
    released = null;
  };
  window.addEventListener("submit", holdUntilSolved, true);
}

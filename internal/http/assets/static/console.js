// The console works without this file. It adds the controls that need a script.
document.documentElement.classList.add("js");

document.addEventListener("change", ({ target }) => {
  if (!target.matches(".listing [type=checkbox]")) return;
  const all = target.form.elements.all;
  const boxes = [...target.form.querySelectorAll("[name=record]")];
  if (target === all) for (const box of boxes) box.checked = all.checked;
  all.checked = boxes.every((box) => box.checked);
});

// A page that htmx swaps in is read from its start, as one that loads is.
document.addEventListener("htmx:after:swap", ({ detail }) => {
  if (detail.ctx.target?.id === "main") detail.ctx.target.focus({ preventScroll: true });
});

document.addEventListener("click", async ({ target }) => {
  if (target.matches("[data-copy]")) {
    const code = target.closest("figure").querySelector("code");
    getSelection().selectAllChildren(code);
    await navigator.clipboard?.writeText(code.textContent);
    target.textContent = navigator.clipboard ? "Copied" : "Selected";
    setTimeout(() => (target.textContent = "Copy"), 1500);
  }
});

// htmx says nothing when the server cannot be reached.
document.addEventListener("htmx:error", ({ detail }) => {
  if (detail.error?.name === "AbortError") return;
  const notice = Object.assign(document.createElement("div"), {
    className: "notice bad",
    role: "alert",
    textContent: "The server did not answer. What you typed is still here: try again.",
  });
  document.getElementById("alerts")?.replaceChildren(notice);
});
document.addEventListener("htmx:before:request", () => document.querySelector("#alerts [role=alert]")?.remove());

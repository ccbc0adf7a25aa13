// The console works without this file. It adds the controls that need a script.
document.documentElement.classList.add("js");

document.addEventListener("click", async ({ target }) => {
  if (target.matches("[data-all]")) {
    for (const box of target.form.querySelectorAll("[name=record]")) box.checked = target.checked;
  }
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

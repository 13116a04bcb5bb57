// Shortcuts only: every page works without this script.
"use strict";

// A choice takes effect at once. A date that is being typed waits for Enter,
// since it is valid, and wrong, after each digit.
for (const form of document.querySelectorAll("form[data-submit]")) {
  let typing = false;
  form.addEventListener("keydown", () => (typing = true));
  form.addEventListener("pointerdown", () => (typing = false));
  form.addEventListener("change", ({ target }) => {
    if (!typing && target.type !== "text") form.requestSubmit();
  });
  form.addEventListener("formdata", ({ formData }) => {
    for (const [key, value] of [...formData]) if (value === "") formData.delete(key);
  });
}

// The list of names follows the search as it is typed.
const search = document.getElementById("search");
if (search) {
  let timer, asked = 0;
  const follow = async () => {
    const turn = ++asked;
    const address = "/?" + new URLSearchParams(new FormData(search));
    const answer = await fetch(location.origin + address);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (turn !== asked || !answer.ok) return;
    for (const id of ["matches", "names-csv"]) document.getElementById(id).replaceWith(page.getElementById(id));
    history.replaceState(null, "", location.origin + address + "#names");
  };
  search.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(follow, 120);
  });
}

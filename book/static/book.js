// Saving a notebook, printing and searching, also when the book is opened from a folder.

// From a folder, a linked notebook is shown as text. So the build wraps each in a call of this.
function saveNotebook(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

addEventListener("click", (event) => {
  const link = event.target.closest?.('a[href*="_sources/"][href$=".ipynb"]');
  if (!link) return;
  event.preventDefault();
  const script = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
  script.onload = () => script.remove();
  script.onerror = () => location.assign(link.href);
  document.head.append(script);
});

// A page is printed in the light theme, with its tables and solutions unfolded. It takes the paper's
// width now, because the maps hear of the printing next, and must fit themselves to it.
addEventListener("beforeprint", () => {
  const { dataset, classList } = document.documentElement, { theme } = dataset;
  const folded = document.querySelectorAll("article details:not([open], .hide), .tag_hide-cell > details:not([open])");
  function prepare(printing) {
    dataset.theme = printing ? "light" : theme;
    classList.toggle("printing", printing);
    for (const details of folded) details.open = printing;
  }
  prepare(true);
  addEventListener("afterprint", () => prepare(false), { once: true });
});

// A search result's excerpt is fetched, which a page in a folder may not do.
if (location.protocol === "file:" && typeof DOCUMENTATION_OPTIONS === "object") {
  DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
}

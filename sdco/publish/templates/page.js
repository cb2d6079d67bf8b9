// The contents: open beside the text on a wide screen, and folded above it on a narrow one.
(() => {
  const contents = document.querySelector(".contents details");
  const wide = matchMedia("(min-width: 1180px)");
  if (!contents) return;
  const fold = () => (contents.open = wide.matches);
  wide.addEventListener("change", fold);
  contents.querySelector("ul").addEventListener("click", fold);
  fold();
})();

// What is wider than the page says so, and can be scrolled from the keyboard.
(() => {
  const mark = (box) => {
    const scrolls = box.scrollWidth > box.clientWidth + 1;
    box.classList.toggle("scrolls", scrolls);
    if (scrolls) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  };
  const sizes = new ResizeObserver((changes) => changes.forEach(({ target }) => mark(target)));
  const all = () => document.querySelectorAll("main :is(.pieces, pre, table)");
  const watch = () => all().forEach((box) => sizes.observe(box));
  for (const tables of document.querySelectorAll(".tables")) {
    new MutationObserver(watch).observe(tables, { childList: true });
  }
  document.fonts.ready.then(() => all().forEach(mark));
  watch();
})();

// A tap on a figure, or its button, shows it large. On a phone it can then be panned.
(() => {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.innerHTML = '<button type="button">Close</button><div class="large" tabindex="0"></div>';
  dialog.setAttribute("aria-label", "The figure, enlarged");
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.lastChild.replaceChildren());
  for (const image of document.querySelectorAll("main img:not(a img)")) {
    const picture = image.closest(".layers") ?? image;
    const enlarge = () => {
      dialog.lastChild.replaceChildren(picture.cloneNode(true));
      dialog.showModal();
    };
    picture.classList.add("enlarges");
    picture.addEventListener("click", enlarge);
    const button = Object.assign(document.createElement("button"), { type: "button", className: "enlarge" });
    button.textContent = "Enlarge";
    button.addEventListener("click", enlarge);
    (image.closest(".widget")?.querySelector(".sentence") ?? picture).after(button);
  }
})();

// Typeset, shrink the type of any slide that would overflow, and only then start the show.
window.addEventListener("load", async () => {
  await MathJax.startup.promise;
  await document.fonts.ready;
  const overflows = (box) =>
    box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
  for (const body of document.querySelectorAll(".body")) {
    for (let size = 95; size >= 50 && overflows(body); size -= 5) body.style.zoom = `${size}%`;
  }
  // The speaker's window lacks the style that hides this copy for screen readers.
  for (const copy of document.querySelectorAll(".notes mjx-assistive-mml")) copy.remove();
  document.documentElement.classList.remove("measuring");
  // The frames of an animation lie on one another, and a screen reader should get only the top one.
  const hideCovered = () => {
    for (const frame of document.querySelectorAll(".picture figure")) {
      frame.setAttribute("aria-hidden", frame.matches(":has(+ .visible)"));
    }
  };
  for (const event of ["ready", "slidechanged", "fragmentshown", "fragmenthidden"]) {
    document.querySelector(".reveal").addEventListener(event, hideCovered);
  }
  Reveal.initialize({
    width: 1280,
    height: 720,
    margin: 0,
    maxScale: 10,
    center: false,
    controls: false,
    hash: true,
    transition: "none",
    scrollActivationWidth: null,
    pdfSeparateFragments: false,
    plugins: [RevealNotes],
  });
});

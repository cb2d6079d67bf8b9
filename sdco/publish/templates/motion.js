// An animated picture gets a button that pauses it. With reduced motion, it starts paused.
for (const picture of document.querySelectorAll("img[data-film]")) {
  const [still, button] = [picture.src, document.createElement("button")];
  const play = (isOn) => {
    picture.src = isOn ? picture.dataset.film : still;
    button.textContent = isOn ? "Pause" : "Play";
  };
  Object.assign(button, { type: "button", className: "play" });
  button.addEventListener("click", () => play(button.textContent === "Play"));
  picture.after(button);
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}

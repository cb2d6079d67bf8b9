// Moves a widget through the frames that frames.py has drawn. They are fetched at the first touch.
(() => {
  const FRAME = 900; // milliseconds
  const calm = matchMedia("(prefers-reduced-motion: reduce)");

  // A page on a disk may not fetch data, but it may run a script, which hands its data over.
  function fetcher(address) {
    let data = null;
    return () =>
      (data ??= new Promise((resolve, reject) => {
        const onerror = () => {
          data = null; // the next touch tries again
          reject();
        };
        const script = document.createElement("script");
        document.head.append(Object.assign(script, { deliver: resolve, onerror, src: address }));
      }));
  }

  const decoded = (src) => Object.assign(new Image(), { src }).decode();

  function start(widget) {
    const find = (selector) => widget.querySelector(selector);
    const knobs = [...widget.querySelectorAll("[data-words]")];
    const words = knobs.map((knob) => JSON.parse(knob.dataset.words));
    // A slider returns to its chosen position once a run is long enough again, or stays at the end.
    const positionOf = (knob, k) => (knob.value === knob.max ? words[k].length - 1 : +knob.value);
    const chosen = knobs.map(positionOf);
    const [frames, numbers] = ["frames", "numbers"].map((x) => fetcher(`${widget.dataset.stem}.${x}.js`));
    const base = find(".layers img");
    const patch = Object.assign(new Image(), { alt: "", className: "patch" });
    let moves = 0;

    function say(text) {
      if (find(".sentence").textContent !== text) find(".sentence").textContent = text;
    }

    function fit(knob, k, frame) {
      const [last, atEnd] = frame.ends[k] ?? [words[k].length - 1, words[k].at(-1)];
      knob.disabled = frame.idle.includes(k) || !last;
      if (knob.type !== "range") return;
      knob.max = last;
      knob.value = chosen[k];
      knob.nextElementSibling.textContent = chosen[k] < last ? words[k][chosen[k]] : atEnd;
      knob.setAttribute("aria-valuetext", knob.nextElementSibling.textContent);
    }

    async function show() {
      const move = ++moves;
      widget.setAttribute("aria-busy", true);
      try {
        const data = await frames();
        const number = data.frameAt[chosen.reduce((sum, at, k) => sum * words[k].length + at, 0)];
        const frame = data.frames[number];
        const layers = [data.pictures[frame.base], data.pictures[frame.patch]];
        const [listed] = await Promise.all([find("details").open && numbers(), ...layers.map(decoded)]);
        if (move !== moves) return;
        [base.src, patch.src] = layers;
        base.alt = frame.alt;
        base.after(patch);
        say(frame.sentence);
        knobs.forEach((knob, k) => fit(knob, k, frame));
        if (listed) find(".tables").innerHTML = listed.tablesOf[number].map((k) => listed.tables[k]).join("");
      } catch {
        if (move !== moves) return;
        say("The pictures of this widget could not be fetched. Move a control to try again.");
      }
      widget.removeAttribute("aria-busy");
    }

    knobs.forEach((knob, k) => {
      knob.addEventListener("focus", () => frames().catch(() => {}));
      knob.addEventListener("input", () => {
        chosen[k] = positionOf(knob, k);
        show();
      });
    });
    find("details").addEventListener("toggle", show);
    if (!find(".play")) return;

    let timer = null;
    function play(isOn) {
      clearTimeout(timer);
      timer = isOn ? setTimeout(step, FRAME) : null;
      find(".play").textContent = isOn ? "Pause" : "Play";
      find(".sentence").setAttribute("aria-live", isOn ? "off" : "polite"); // or it would never be quiet
    }
    function step() {
      chosen[0] = knobs[0].value === knobs[0].max ? 0 : +knobs[0].value + 1;
      timer = setTimeout(step, chosen[0] === words[0].length - 1 ? 3 * FRAME : FRAME);
      show();
    }
    find(".play").addEventListener("click", () => play(!timer));
    knobs[0].addEventListener("input", () => play(false));
    calm.addEventListener("change", () => calm.matches && play(false));
    play(!calm.matches);
  }

  document.querySelectorAll(".widget").forEach(start);
})();

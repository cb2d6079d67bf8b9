// The handles of a widget: draggable.py draws the picture below them, and says where they belong.
// A handle follows the pointer at once. Python gets only the newest move, when it is free again.

const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const STRIDE = 5; // steps of a slider for one key, unless Shift is down

function render({ model, el }) {
  const layer = el.appendChild(document.createElement("div"));
  layer.className = "sdco-handles";
  layer.style.aspectRatio = model.get("aspect");
  let waiting = []; // moves that have not been sent
  let sent = 0; // the number of the last one that has
  let held = null; // the handle under the pointer

  function ask(move) {
    const last = waiting.at(-1);
    if (last?.handle === move.handle && last.kind === "keys" && move.kind === "keys") {
      last.right += move.right;
      last.up += move.up;
    } else {
      if (last?.kind === "drag") waiting.pop();
      waiting.push(move);
    }
    send();
  }

  function send() {
    const { answered } = model.get("state");
    if (waiting.length && answered >= sent) {
      sent = answered + 1;
      model.send({ ...waiting.shift(), number: sent });
    }
  }

  function put(element, { x, y }) {
    Object.assign(element.style, { left: `${100 * x}%`, top: `${100 * y}%` });
  }

  function addHandle(handle, label) {
    const element = layer.appendChild(document.createElement("div"));
    element.tabIndex = 0;
    element.title = `Drag the ${label}`;
    // With this role a screen reader passes the arrow keys on.
    element.setAttribute("role", "application");
    element.setAttribute("aria-roledescription", "handle");
    element.setAttribute("aria-label", `The ${label}. The arrow keys move it.`);

    let grip; // from the pointer to the handle's middle, so that a mere click moves nothing
    let place = null;
    element.onpointerdown = (event) => {
      if (event.button) return;
      const box = element.getBoundingClientRect();
      grip = [box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY];
      [held, place] = [element, null];
      element.setPointerCapture(event.pointerId);
      element.focus({ preventScroll: true });
      event.preventDefault(); // or JupyterLab would take the focus for the cell
    };
    element.onpointermove = (event) => {
      if (held !== element) return;
      const box = layer.getBoundingClientRect(), within = (u) => Math.min(Math.max(u, 0), 1);
      place = {
        x: within((event.clientX + grip[0] - box.x) / box.width),
        y: within((event.clientY + grip[1] - box.y) / box.height),
      };
      put(element, place);
      ask({ kind: "drag", handle, ...place });
    };
    element.onlostpointercapture = () => {
      held = null;
      if (place) ask({ kind: "drop", handle, ...place });
    };
    return element;
  }

  layer.onkeydown = (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    const [right, up] = KEYS[event.key].map((steps) => steps * (event.shiftKey ? 1 : STRIDE));
    event.preventDefault();
    ask({ kind: "keys", handle: [...layer.children].indexOf(event.target), right, up });
  };

  function show() {
    const isDropping = waiting.some((move) => move.kind === "drop");
    model.get("state").handles.forEach((state, k) => {
      const element = layer.children[k] ?? addHandle(k, state.label);
      if (element !== held && !isDropping) put(element, state);
    });
    send();
  }

  model.on("change:state", show);
  show();
  return () => model.off("change:state", show);
}

export default { render };

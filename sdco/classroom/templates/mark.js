// The marking page. Only HTML that the server has typeset is ever set as HTML.
"use strict";

const $ = (id) => document.getElementById(id);
const AHEAD = 2; // answers that are fetched before they are asked for
const TYPING = 300; // milliseconds of rest after which a comment is sent

let exercises = [];
let exercise = null;
let shown = null; // the item of the queue whose answer is on the screen
let shares = [];
let steps = Promise.resolve();
let loading = false; // a key that is pressed meanwhile could act on the wrong answer
let reusing = false;
const fetched = new Map();
const unsaved = new Map();
let sending = null;
let timer = 0;

async function ask(path, body) {
  const reply = await fetch(path, body && { method: "POST", body: JSON.stringify(body) });
  if (!reply.ok) throw new Error(await reply.text());
  return reply.json();
}

function cached(path) {
  if (!fetched.has(path)) {
    fetched.set(path, ask(path));
    fetched.get(path).catch(() => fetched.delete(path));
    if (fetched.size > 30) fetched.delete(fetched.keys().next().value);
  }
  return fetched.get(path);
}

function say(words, failed = false) {
  $("status").textContent = words;
  $("status").className = failed ? "failed" : "";
}

function then(step) {
  steps = steps.then(step).catch((error) => say(`Is sdco mark running? ${error.message}`, true));
}

// Saving

function change(fields, delay = 0) {
  if (!shown) return;
  shown.mark = { ...shown.mark, ...fields };
  unsaved.set(`mark/${exercise.id}/${shown.code}`, shown.mark);
  if (!$("status").className) say("Saving…");
  clearTimeout(timer);
  if (delay) timer = setTimeout(save, delay);
  else save();
  drawMark();
}

function save() {
  sending ??= send().finally(() => (sending = null));
  return sending;
}

async function send() {
  try {
    while (unsaved.size) {
      const [path, mark] = unsaved.entries().next().value;
      await ask(path, mark);
      if (unsaved.get(path) === mark) unsaved.delete(path);
      if (!unsaved.size) say("Saved");
    }
  } catch (error) {
    say(`NOT SAVED (${unsaved.size}). Is sdco mark running? ${error.message}`, true);
    timer = setTimeout(save, 2000);
  }
}

// Marking

const isMarked = (item) => item.mark.points !== null;
const round = (value) => Math.round(value * 100) / 100;

function give(points) {
  if (points === null || points <= exercise.points) change({ points, ticks: [] });
  else say(`The most is ${exercise.points}.`);
}

function tick(line) {
  if (!shown || line >= shares.length) return;
  const ticks = [...shares.keys()].filter((k) => shown.mark.ticks.includes(k) !== (k === line));
  const sum = ticks.reduce((total, k) => total + shares[k], 0);
  change({ ticks, points: Math.min(round(sum), exercise.points) });
}

function phrases() {
  // A phrase keeps its number for as long as it is in use.
  const used = new Set(exercise.queue.flatMap((item) => item.mark.comment.split("\n")));
  exercise.phrases = [...new Set([...(exercise.phrases ?? []), ...used])];
  return (exercise.phrases = exercise.phrases.filter((line) => line.trim() && used.has(line)));
}

function reuse(phrase) {
  if (!shown || !phrase) return;
  const lines = shown.mark.comment.split("\n").filter(Boolean);
  const next = lines.includes(phrase) ? lines.filter((line) => line !== phrase) : [...lines, phrase];
  change({ comment: next.join("\n") });
}

// Moving

async function show(next, item) {
  save();
  const path = (each) => `answer/${next.id}/${each.code}`;
  const parts = Promise.all([cached(`guide/${next.id}`), item && cached(path(item))]);
  loading = true;
  const [guide, answer] = await parts.finally(() => (loading = false));
  if (next !== exercise) $("guide").innerHTML = guide.html;
  if (answer && answer.mark.answer !== item.mark.answer) {
    Object.assign(item, { mark: answer.mark, old: answer.old }); // it was graded anew meanwhile
  }
  [exercise, shown, shares] = [next, item ?? null, guide.shares];
  if (answer) $("answer").innerHTML = answer.html;
  else $("answer").textContent = "Nobody has answered this exercise.";
  $("work").scrollTop = 0;
  $("work").focus();
  drawMark();
  const after = next.queue.slice(next.queue.indexOf(item) + 1);
  const likely = [...after.slice(0, 1), ...after.filter((each) => !isMarked(each)).slice(0, AHEAD)];
  likely.forEach((each) => cached(path(each)));
}

const begin = (next) => show(next, next.queue.find((item) => !isMarked(item)) ?? next.queue[0]);
const from = (list, start) => [...list.slice(start), ...list.slice(0, start)];

function move(by) {
  const item = exercise.queue[exercise.queue.indexOf(shown) + by];
  return item && show(exercise, item);
}

function nextUnmarked() {
  const waits = (item) => item !== shown && !isMarked(item);
  const item = from(exercise.queue, exercise.queue.indexOf(shown) + 1).find(waits);
  if (item) return show(exercise, item);
  const next = from(exercises, exercises.indexOf(exercise) + 1).find((e) => e.queue.some(waits));
  if (next) return begin(next);
  $("work").focus();
  return save();
}

// Drawing

function fill(select, labels, chosen) {
  select.length = labels.length;
  labels.forEach((label, k) => {
    if (select.options[k].text !== label) select.options[k].text = label;
  });
  select.selectedIndex = chosen;
}

function drawMark() {
  const count = (each) => each.queue.filter(isMarked).length;
  const left = exercises.reduce((sum, each) => sum + each.queue.length - count(each), 0);
  const titles = exercises.map((e) => `${e.id} ${e.title} (${count(e)}/${e.queue.length})`);
  const names = exercise.queue.map((item, k) => {
    const name = $("hide").checked ? `Student ${k + 1}` : item.name;
    return isMarked(item) ? `${name} · ${item.mark.points}` : name;
  });
  fill($("exercise"), titles, exercises.indexOf(exercise));
  fill($("student"), names, exercise.queue.indexOf(shown));
  Object.assign($("bar"), { max: exercise.queue.length || 1, value: count(exercise) });
  const rest = left ? `${left} left in all` : "all is marked";
  $("progress").textContent = `${count(exercise)} of ${exercise.queue.length} marked; ${rest}`;
  $("most").textContent = `of ${exercise.points}`;
  document.body.classList.toggle("anonymous", $("hide").checked);
  $("panel").hidden = $("student").hidden = !shown;
  $("old").hidden = !shown?.old || isMarked(shown);
  if (!shown) return;
  if (shown.old) {
    const said = shown.old.comment && ` (“${shown.old.comment}”)`;
    $("old").textContent =
      `This answer has changed since it was given ${shown.old.points}${said}. Press k to keep that.`;
  }
  if (document.activeElement !== $("points")) {
    $("points").value = shown.mark.points ?? "";
    $("points").setCustomValidity("");
  }
  $("guide").querySelectorAll("input").forEach((box, k) => {
    box.checked = shown.mark.ticks.includes(k);
  });
  if (document.activeElement === $("comment")) return;
  $("comment").value = shown.mark.comment;
  $("phrases").replaceChildren(...phrases().map(phraseButton));
}

function phraseButton(phrase, k) {
  const button = document.createElement("button");
  if (k < 9) button.appendChild(document.createElement("kbd")).textContent = `r ${k + 1}`;
  button.append(` ${phrase}`);
  // On the press, since leaving the comment draws the buttons anew before a click could end.
  button.onpointerdown = (event) => {
    event.preventDefault();
    $("work").focus();
    then(() => reuse(phrase));
  };
  return button;
}

// Keys and controls

function toggleNames() {
  history.replaceState(null, "", $("hide").checked ? "#anonymous" : "#");
  drawMark();
}

const KEYS = {
  f: () => give(exercise.points),
  ".": () => give(Math.floor(shown?.mark.points ?? 0) + 0.5),
  ",": () => KEYS["."](),
  Backspace: () => give(null),
  k: () => shown?.old && change({ ...shown.old, answer: shown.mark.answer }),
  h: () => toggleNames(($("hide").checked = !$("hide").checked)),
  x: () => begin(exercises[(exercises.indexOf(exercise) + 1) % exercises.length]),
  ArrowLeft: () => move(-1),
  ArrowRight: () => move(1),
  Enter: nextUnmarked,
};

document.onkeydown = (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing || $("said").open) return;
  if (loading) return event.preventDefault();
  const typing = target === $("comment") || target === $("points");
  if (typing && key === "Escape") return $("work").focus();
  if (typing && (key !== "Enter" || event.shiftKey || !target.checkValidity())) return;
  if (key === "Shift" || (key === "Enter" && target.matches("button, summary, a"))) return;
  const [digit, again] = [/^\d$/.test(key), reusing];
  reusing = key === "r";
  if (key === "m") $("comment").focus();
  else if (digit) then(() => (again ? reuse(phrases()[key - 1]) : give(Number(key))));
  else if (/^[a-e]$/.test(key)) then(() => tick("abcde".indexOf(key)));
  else if (Object.hasOwn(KEYS, key)) then(KEYS[key]);
  else if (!reusing) return;
  event.preventDefault();
};

$("points").oninput = () => {
  const text = $("points").value.trim().replace(",", ".");
  const valid = !text || (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= exercise.points);
  $("points").setCustomValidity(valid ? "" : `A number from 0 to ${exercise.points}`);
  give(valid && text ? Number(text) : null);
};
$("comment").oninput = () => change({ comment: $("comment").value }, TYPING);
$("comment").onblur = $("points").onblur = () => {
  save();
  drawMark();
};
$("guide").onchange = (event) => {
  const line = [...$("guide").querySelectorAll("input")].indexOf(event.target);
  then(() => tick(line));
};
$("exercise").onchange = ({ target: { selectedIndex } }) => then(() => begin(exercises[selectedIndex]));
$("student").onchange = ({ target: { selectedIndex } }) => {
  then(() => show(exercise, exercise.queue[selectedIndex]));
};
$("hide").onchange = toggleNames;
$("previous").onclick = () => then(KEYS.ArrowLeft);
$("next").onclick = () => then(KEYS.ArrowRight);
$("unmarked").onclick = () => then(nextUnmarked);
$("results").onclick = async () => {
  $("results").disabled = true;
  await save();
  const reply = await ask("results", {}).catch((error) => ({ said: [error.message], failed: true }));
  const hidden = $("hide").checked && !reply.failed && "Written. index.html says who was left out.";
  $("said").firstChild.textContent = hidden || reply.said.join("\n");
  $("results").disabled = false;
  $("said").showModal();
};
$("said").onclose = () => $("work").focus();
window.onbeforeunload = (event) => {
  if (unsaved.size) event.preventDefault();
};

then(async () => {
  $("hide").checked = location.hash === "#anonymous";
  ({ exercises } = await ask("overview"));
  await begin(exercises.find((each) => !each.queue.every(isMarked)) ?? exercises[0]);
});

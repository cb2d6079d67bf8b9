// The marking page, part 3: what the keys and the controls do.
"use strict";

const PAUSE = 1500; // milliseconds after which a digit that does not fit begins a new number

let typedNumber = null; // while one is being typed: its action, its text and when it last changed
let typedComment = null; // likewise the action of a comment
let askedForReason = null; // the item for which that was done
let isReusing = false;

const round = (value) => Math.round(value * 100) / 100;
const from = (list, start) => [...list.slice(start), ...list.slice(0, start)];
const canEdit = () => shown && isReadable;

function markWith(points, ticks = []) {
  return { kind: "mark", points, ticks, seen: shown.seen };
}

// Do one thing that can be undone. Each step has an edit, and which others it replaces.
function act(...steps) {
  endTyping();
  if (!canEdit()) return;
  const action = newAction(shown);
  for (const [fields, replaces] of steps) change(action, fields, { replaces });
  notice();
  draw();
}

// Marks

function readMark(text) {
  const plain = text.trim().replace(",", ".");
  const isValid = /^(\d+\.?\d*|\.\d+)$/.test(plain) && Number(plain) <= exercise.points;
  return isValid ? Number(plain) : undefined;
}

// Whenever the text is no possible mark, what stood before it was typed stands again.
function typeNumber(text, isCleared = false) {
  if (!canEdit()) return;
  typedNumber ??= { action: newAction(shown) };
  const points = isCleared ? null : readMark(text);
  const isRefused = points === undefined && !/^[.,]?$/.test(text);
  Object.assign(typedNumber, { text, isRefused, time: performance.now() });
  if (points === undefined) undo(typedNumber.action);
  else change(typedNumber.action, markWith(points), { delay: TYPING });
  notice(isRefused ? `${text} is refused: a mark is a number from 0 to ${exercise.points}.` : "");
  if ($("points").value !== text) $("points").value = text;
  draw();
}

function typeCharacter(key) {
  const longer = (typedNumber?.text ?? "") + key;
  const hasPaused = typedNumber && performance.now() - typedNumber.time > PAUSE;
  if (hasPaused && /\d/.test(key) && readMark(longer) === undefined) endTyping();
  typeNumber(typedNumber ? longer : key);
}

function erase() {
  if (typedNumber?.text) typeNumber(typedNumber.text.slice(0, -1));
  else if (!typedNumber && shown && ownMark(shown)) act([markWith(null)]);
}

function endTyping() {
  if (typedNumber || typedComment) syncIn(0);
  typedNumber = typedComment = null;
}

function tick(line) {
  if (!shown || line >= exercise.shares.length) return;
  const ticks = [...exercise.shares.keys()].filter((k) => ticksOf(shown).includes(k) !== (k === line));
  const sum = ticks.reduce((total, k) => total + exercise.shares[k], 0);
  const isFull = ticks.length === exercise.shares.length;
  act([markWith(isFull ? exercise.points : ticks.length ? round(sum) : null, ticks)]);
}

function settle(points) {
  const { ticks } = marksOf(shown).findLast((mark) => mark.points === points);
  act([markWith(points, ticks), () => true]);
}

// Confirm a mark after new unplaced work, or carry over what a changed answer had.
function keep() {
  if (!shown || isDisputed(shown)) return;
  if (newWork(shown).length) return act([markWith(valuesOf(shown)[0], ticksOf(shown))]);
  if (isMarked(shown) || !shown.old.length) return;
  const [marks, comments] = [ofKind(shown.old, "mark"), ofKind(shown.old, "comment")];
  if (new Set(marks.map((mark) => mark.points)).size > 1) {
    return notice("The earlier marks disagreed, so type one.");
  }
  const steps = marks.slice(-1).map((mark) => [markWith(mark.points, mark.ticks)]);
  if (comments.length && !commentsOf(shown).length) {
    steps.push([{ kind: "comment", comment: textOf(comments) }]);
  }
  act(...steps);
}

function undoLast() {
  endTyping();
  const action = actions.at(-1);
  if (!action) return notice("There is nothing to undo.");
  undo(action);
  if (action.item !== shown && exercises.some((each) => each.queue.includes(action.item))) {
    show(action.item);
  }
  notice("Undone.");
  draw();
}

// Comments

function typeComment() {
  if (!canEdit()) return;
  typedComment ??= newAction(shown);
  change(typedComment, { kind: "comment", comment: $("comment").value }, { delay: TYPING });
  notice();
  draw();
}

function reuse(phrase) {
  if (!shown || !phrase) return;
  const lines = ownComment(shown).split("\n").filter(Boolean);
  const next = lines.includes(phrase) ? lines.filter((line) => line !== phrase) : [...lines, phrase];
  act([{ kind: "comment", comment: next.join("\n") }]);
}

// Make another marker's comment one's own, in order to change or to remove it.
function takeOver(other) {
  const comment = [ownComment(shown), other.comment].filter(Boolean).join("\n");
  act([{ kind: "comment", comment }, (edit) => isOurs(edit) || edit.id === other.id]);
  $("comment").focus();
}

// Moving

function move(by) {
  const item = exercise.queue[exercise.queue.indexOf(shown) + by];
  if (item) show(item);
}

// The next answer that `needs` it, in this exercise first. Returns whether there is one.
function goToNext(needs) {
  const here = from(exercise.queue, exercise.queue.indexOf(shown) + 1);
  const later = from(exercises, exercises.indexOf(exercise)).slice(1).flatMap((each) => each.queue);
  const item = [...here, ...later].find((each) => each !== shown && needs(each));
  if (item) show(item);
  return Boolean(item);
}

function nextUnmarked() {
  if (shown && ownMark(shown) && lacksReason(shown) && askedForReason !== shown) {
    askedForReason = shown;
    notice("Why were points lost? Type a comment, or press Enter to go on without one.");
    return $("comment").focus();
  }
  if (goToNext((item) => !isMarked(item))) return;
  notice();
  $("work").focus();
}

function toggleNames() {
  history.replaceState(null, "", $("hide").checked ? "#anonymous" : "#");
  $("work").focus();
  loaded = load();
  draw();
}

// Keys

const COMMANDS = {
  f: () => shown && act([markWith(exercise.points, [...exercise.shares.keys()])]),
  k: keep,
  m: () => $("comment").focus(),
  r: () => {},
  s: () => shown && isDisputed(shown) && ownMark(shown) && settle(ownMark(shown).points),
  u: undoLast,
  h: () => toggleNames(($("hide").checked = !$("hide").checked)),
  x: () => begin(exercises[(exercises.indexOf(exercise) + 1) % exercises.length]),
  ArrowLeft: () => move(-1),
  ArrowRight: () => move(1),
  Enter: nextUnmarked,
  Escape: () => $("work").focus(),
};
[..."abcde"].forEach((key, line) => (COMMANDS[key] = () => tick(line)));

document.onkeydown = (event) => {
  const { key, target } = event;
  const isInBox = target === $("comment") || target === $("points");
  if (!exercise || event.isComposing || document.querySelector("dialog[open]")) return;
  if (event.ctrlKey || event.metaKey || event.altKey) {
    if (key === "z" && !isInBox) undoLast();
    return;
  }
  if (isInBox && key !== "Escape" && (key !== "Enter" || event.shiftKey)) return;
  if (key === "Shift" || (key === "Enter" && target.matches("button, summary, a"))) return;
  if (key === "Enter" && target.matches("#answer img")) {
    event.preventDefault();
    return target.click();
  }
  if (!$("keys").checked && !isInBox) return; // they would clash with dictation or a screen reader
  const wasReusing = isReusing;
  isReusing = key === "r";
  if (event.repeat && !key.startsWith("Arrow")) {
    // A key that is held down is a slip.
  } else if (wasReusing && /^\d$/.test(key)) reuse(phrases()[key - 1]);
  else if (/^[\d.,]$/.test(key)) typeCharacter(key);
  else if (key === "Backspace") erase();
  else if (Object.hasOwn(COMMANDS, key)) {
    const mustStay = typedNumber?.isRefused && key === "Enter";
    endTyping();
    if (mustStay) $("work").focus();
    else COMMANDS[key]();
    drawItem();
  } else return;
  event.preventDefault();
};

// Controls

// After a click the keys must work on: Enter would press a button that kept the focus again.
document.onclick = ({ target, detail }) => {
  const isByMouse = detail > 0 && target.closest("button, summary, a, label");
  if (isByMouse && !document.activeElement.matches("textarea, dialog, dialog *")) $("work").focus();
};
window.onblur = () => {
  setTimeout(() => document.activeElement.matches("iframe") && $("work").focus({ preventScroll: true }));
};
$("points").onfocus = () => {
  endTyping();
  $("points").select();
};
$("points").oninput = () => typeNumber($("points").value, !$("points").value.trim());
$("comment").oninput = typeComment;
$("comment").onblur = $("points").onblur = () => {
  endTyping();
  drawItem();
};
// A dialog returns the focus to where it was. Its "close" event may come after the next key.
function openDialog(id) {
  $("work").focus({ preventScroll: true });
  $(id).showModal();
}
$("answer").onclick = ({ target }) => {
  if (!target.matches("img")) return;
  Object.assign($("photo").firstChild, { src: target.src, alt: target.alt });
  openDialog("photo");
};
$("photo").onclick = () => $("photo").close();
$("guide").onchange = ({ target }) => tick([...$("guide").querySelectorAll("input")].indexOf(target));
$("exercise").onchange = ({ target }) => begin(exercises[target.selectedIndex]);
$("student").onchange = ({ target }) => show(exercise.queue[target.selectedIndex]);
$("hide").onchange = toggleNames;
$("undo").onclick = undoLast;
$("previous").onclick = COMMANDS.ArrowLeft;
$("next").onclick = COMMANDS.ArrowRight;
$("unmarked").onclick = nextUnmarked;
$("download").onclick = () => {
  const lines = unsaved.map(({ restores, ...edit }) => `${JSON.stringify(edit)}\n`);
  const href = URL.createObjectURL(new Blob(lines));
  Object.assign(document.createElement("a"), { href, download: `marking-${newId()}.jsonl` }).click();
};
$("results").onclick = async () => {
  $("results").disabled = true;
  await saveAll();
  const failed = (error) => ({ said: [trouble || error.message], hasFailed: true });
  const reply = await ask("results", {}, null).catch(failed);
  const isHidden = $("hide").checked && !reply.hasFailed;
  $("said").firstChild.textContent = isHidden
    ? "Written. index.html says who was left out, and how to upload."
    : reply.said.join("\n");
  $("results").disabled = false;
  openDialog("said");
};
window.onbeforeunload = (event) => {
  if (unsaved.length) event.preventDefault();
};

$("hide").checked = location.hash === "#anonymous";
recover();
sync();

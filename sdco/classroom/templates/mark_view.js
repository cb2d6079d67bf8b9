// The marking page, part 2: what is on the screen. Only what the server has typeset is set as HTML.
"use strict";

const $ = (id) => document.getElementById(id);
const AHEAD = 2; // answers that are fetched before they are asked for
const MOST_FETCHED = 30;

let exercise = null;
let shown = null; // the item whose answer is on the screen
let loaded = Promise.resolve(); // ends when that answer has come
let isReadable = true; // false if it could not be fetched
let onScreen = null; // the address of the answer in #answer
let previewed = "";
const fetched = new Map();
const phrasesOf = new Map();

// What needs a second look, each with its words in the header.
const ATTENTION = [
  [isDisputed, "with a disagreement"],
  [(item) => newWork(item).length > 0, "with new work"],
  [lacksReason, "without a reason"],
];

function cached(path) {
  if (!fetched.has(path)) {
    fetched.set(path, ask(path));
    fetched.get(path).catch(() => fetched.delete(path));
    if (fetched.size > MOST_FETCHED) fetched.delete(fetched.keys().next().value);
  }
  return fetched.get(path);
}

function addressOf(item) {
  const view = $("hide").checked ? "anonymous" : "named";
  return `answer/${item.exercise}/${item.code}/${view}?${item.answer}-${item.seen.join("")}`;
}

function notice(words = "") {
  $("notice").textContent = words;
  $("notice").hidden = !words;
}

// Moving

function show(item, itsExercise = exercises.find((each) => each.id === item.exercise)) {
  endTyping();
  [exercise, shown] = [itsExercise, item ?? null];
  notice();
  $("work").focus();
  $("work").scrollTop = $("guide").scrollTop = 0;
  loaded = load();
  draw();
}

async function load() {
  const [item, id] = [shown, exercise.id];
  const address = (onScreen = item ? addressOf(item) : id);
  $("answer").textContent = item ? "Loading…" : "Nobody has answered this exercise.";
  isReadable = true;
  try {
    const [guide, answer] = await Promise.all([cached(`guide/${id}`), item && cached(address)]);
    if (address !== onScreen) return;
    if ($("guide").dataset.id !== id) $("guide").innerHTML = guide.html;
    $("guide").dataset.id = id;
    if (answer && answer.answer !== item.answer) {
      endTyping(); // it was graded anew a moment ago, and the news has not come yet
      Object.assign(item, { answer: answer.answer, seen: answer.seen, edits: [] });
    }
    if (answer) $("answer").innerHTML = answer.html;
    for (const picture of $("answer").querySelectorAll("img")) picture.tabIndex = 0; // Enter enlarges it
    drawItem();
    const after = exercise.queue.slice(exercise.queue.indexOf(item) + 1);
    const likely = [...after.slice(0, 1), ...after.filter((x) => !isMarked(x)).slice(0, AHEAD)];
    likely.forEach((each) => cached(addressOf(each)));
  } catch (error) {
    if (address !== onScreen) return;
    isReadable = false;
    $("answer").textContent = `This answer could not be fetched: ${error.message}`;
  }
}

const begin = (next) => show(next.queue.find((item) => !isMarked(item)) ?? next.queue[0], next);

// Called with each piece of news from the server.
function follow(news) {
  const same = exercises.find((each) => each.id === exercise?.id);
  if (!same) {
    const first = exercises.find((each) => !each.queue.every(isMarked)) ?? exercises[0];
    return first ? begin(first) : ($("answer").textContent = "There is no written exercise.");
  }
  exercise = same;
  if (shown ? !exercise.queue.includes(shown) : exercise.queue.length) return begin(exercise);
  if (shown && addressOf(shown) !== onScreen) {
    endTyping();
    notice("A new run of sdco grade has just changed what you see above.");
    loaded = load();
  } else if (!isReadable) loaded = load();
  if (news.exercises || news.items.length) draw();
  else drawStatus();
}

// Drawing

function draw() {
  drawStatus();
  drawLists();
  drawItem();
}

function drawStatus() {
  const count = unsaved.length;
  const words = trouble ? (count ? `NOT SAVED (${count})` : "") : count ? "Saving…" : "Saved";
  if ($("status").textContent !== words) $("status").textContent = words;
  $("status").className = trouble && count ? "failed" : "";
  $("trouble").hidden = !trouble;
  $("download").hidden = !count;
  const kept = " What you typed is kept. You can also download it, and put that file into the graded folder.";
  $("trouble").firstChild.textContent = trouble + (count ? kept : "");
}

function fill(select, labels, chosen) {
  select.length = labels.length;
  labels.forEach((label, k) => {
    if (select.options[k].text !== label) select.options[k].text = label;
  });
  select.selectedIndex = chosen;
}

function button(words, action) {
  return Object.assign(document.createElement("button"), { textContent: words, onclick: action });
}

function paragraph(className, ...parts) {
  const element = Object.assign(document.createElement("p"), { className });
  element.append(...parts);
  return element;
}

// A button that is replaced between the press and the release gets no click.
function replaceIfChanged(parent, children) {
  const text = `${onScreen} ${children.map((child) => child.outerHTML).join("")}`;
  if (parent.drawn !== text) parent.replaceChildren(...children);
  parent.drawn = text;
}

function drawLists() {
  const counts = new Map(exercises.map((each) => [each, each.queue.filter(isMarked).length]));
  const all = exercises.flatMap((each) => each.queue);
  const left = all.length - [...counts.values()].reduce((sum, count) => sum + count, 0);
  const titles = exercises.map((e) => `${e.id} ${e.title} (${counts.get(e)}/${e.queue.length})`);
  const names = exercise.queue.map((item, k) => {
    const name = $("hide").checked ? `Student ${k + 1}` : item.student;
    return isMarked(item) ? `${name} · ${valuesOf(item).join(" or ")}` : name;
  });
  fill($("exercise"), titles, exercises.indexOf(exercise));
  fill($("student"), names, exercise.queue.indexOf(shown));
  const rest = left ? `${left} left in all` : "all is marked";
  $("progress").textContent = `${counts.get(exercise)} of ${exercise.queue.length} marked; ${rest}`;
  const buttons = ATTENTION.flatMap(([needs, words]) => {
    const count = all.filter(needs).length;
    return count ? [button(`${count} ${words}`, () => goToNext(needs))] : [];
  });
  replaceIfChanged($("attention"), buttons);
  $("marker").textContent = settings.marker;
  $("unhidden").hidden = !$("hide").checked;
}

function drawItem() {
  $("panel").hidden = $("student").hidden = !shown;
  $("old").hidden = true;
  $("undo").disabled = !actions.length;
  if (!shown) return;
  const mark = ownMark(shown);
  $("most").textContent = `of ${exercise.points}`;
  if (!typedNumber) $("points").value = mark?.points ?? "";
  $("points").placeholder = valuesOf(shown).length === 1 ? valuesOf(shown)[0] : "";
  $("points").setCustomValidity(typedNumber?.isRefused ? "Not a possible mark" : "");
  $("guide").querySelectorAll("input").forEach((box, k) => {
    box.checked = ticksOf(shown).includes(k);
  });
  drawChanges();
  drawOthers();
  drawComment();
}

// Those of the marker's own mark, or else of the mark that stands.
function ticksOf(item) {
  return (ownMark(item) ?? marksOf(item).at(-1))?.ticks ?? [];
}

function drawChanges() {
  const pieces = newWork(shown);
  for (const piece of $("answer").querySelectorAll("[data-piece]")) {
    piece.classList.toggle("new", pieces.includes(piece.dataset.piece));
    if (piece.classList.contains("new")) piece.closest("details")?.setAttribute("open", "");
  }
  const marks = ofKind(shown.old, "mark").map((each) => each.points).join(" or ");
  const comment = textOf(ofKind(shown.old, "comment"));
  if (pieces.length) {
    $("old").textContent = "Unplaced work has come since this was marked. Press k if the mark stays.";
  } else if (shown.old.length && !isMarked(shown)) {
    const given = [marks, comment && `(“${comment}”)`].filter(Boolean).join(" ");
    $("old").textContent = `This answer has changed since it was given ${given}. Press k to keep that.`;
  } else return;
  $("old").hidden = false;
}

function signature(edit) {
  const time = edit.time && new Date(edit.time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const isOtherTab = edit.marker === settings.marker && !isOurs(edit);
  const who = isOtherTab ? `${edit.marker} (in another tab)` : edit.marker || "An earlier marker";
  return time ? `${who}, ${time}` : who;
}

function drawOthers() {
  const lines = [];
  if (isDisputed(shown)) {
    const choices = valuesOf(shown).map((points) => button(`Settle on ${points}`, () => settle(points)));
    lines.push(paragraph("failed", "The marks disagree, so none is exported.", ...choices));
  }
  for (const mark of marksOf(shown).filter((each) => !isOurs(each) || isDisputed(shown))) {
    lines.push(paragraph("", `${signature(mark)}: ${mark.points} of ${exercise.points}`));
  }
  for (const each of commentsOf(shown).filter((comment) => !isOurs(comment))) {
    const edit = button("Edit", () => takeOver(each));
    lines.push(paragraph("", `${signature(each)}: “${each.comment}”`, edit));
  }
  replaceIfChanged($("others"), lines);
}

function drawComment() {
  const isTyping = document.activeElement === $("comment");
  if (!isTyping) $("comment").value = ownComment(shown);
  $("comment").className = lacksReason(shown) ? "wanted" : "";
  $("comment").placeholder = lacksReason(shown)
    ? "Tell the student why points were lost"
    : "Comment for the student, with $…$ for formulas";
  if (!isTyping) replaceIfChanged($("phrases"), phrases().map(phraseButton));
  drawPreview();
}

async function drawPreview() {
  const text = shown ? textOf(commentsOf(shown)) : "";
  if (text === previewed) return;
  previewed = text;
  const reply = text && (await ask("preview", text).catch(() => null));
  if (text !== previewed) return;
  $("preview").hidden = !reply;
  if (reply) $("preview").lastChild.innerHTML = reply.html;
}

// The lines of this exercise's comments. A line keeps its number for as long as it is in use.
function phrases() {
  const used = new Set(exercise.queue.flatMap((item) => textOf(commentsOf(item)).split("\n")));
  const lines = [...new Set([...(phrasesOf.get(exercise.id) ?? []), ...used])];
  phrasesOf.set(exercise.id, lines.filter((line) => line.trim() && used.has(line)));
  return phrasesOf.get(exercise.id);
}

function phraseButton(phrase, k) {
  const element = document.createElement("button");
  if (k < 9) element.appendChild(document.createElement("kbd")).textContent = `r ${k + 1}`;
  element.append(` ${phrase}`);
  element.onpointerdown = (event) => event.preventDefault(); // leaving the comment redraws these
  element.onclick = () => {
    $("work").focus();
    reuse(phrase);
  };
  return element;
}

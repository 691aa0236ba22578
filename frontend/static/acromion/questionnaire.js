// Entry without the mouse, for staff and on a patient's link. Scores come from the server.

const form = document.querySelector("form.questionnaire");
const items = [...form.querySelectorAll("[data-item]")];
const save = form.querySelector("[data-save]");
const refusal = form.querySelector("[data-refused-key]");
// Not on a patient's page, where the server points out blanks.
const unfinished = form.querySelector("[data-unfinished]");
// The first digit of a choice such as 10.
let digits = "";
// Whether the focused box has been typed in: until then Backspace goes back, and deletes nothing.
let editing = false;
// Whether the last key answered an item and moved on. An Enter or Tab now only ends that answer.
let movedOn = false;

function go(index) {
  const item = items[Math.max(index, 0)];
  const target = item
    ? (item.querySelector(":checked") ?? item.querySelector('[value=""]') ?? item.querySelector("input"))
    : (form.elements.reason ?? save);
  target.focus({ preventScroll: true });
  if (target.type === "text") target.select();
  (item ?? target).scrollIntoView({ block: "center" });
  editing = false;
}

function isBlank(item) {
  return !item.querySelector(":checked, [type=text]")?.value.trim();
}

function answer(index, value) {
  const radios = [...items[index].querySelectorAll("[type=radio]")];
  if (radios.length) radios.find((radio) => radio.value === value).checked = true;
  else items[index].querySelector("input").value = value;
  form.dispatchEvent(new Event("input"));
  digits = "";
  go(index + 1);
  movedOn = true;
}

function typeDigit(index, digit) {
  const values = [...items[index].querySelectorAll("[type=radio]")].map((radio) => radio.value);
  digits += digit;
  if (values.includes(digits)) answer(index, digits);
  else if (!values.some((value) => value.startsWith(digits))) refusal.hidden = false;
}

function startItemAgain() {
  digits = "";
  movedOn = false;
  refusal.hidden = true;
}

function keyOnItem(event, index, movesOn) {
  const isRadio = event.target.type === "radio";
  const isDigit = /^[0-9]$/.test(event.key);
  if (!((isRadio && isDigit) || movesOn || ["-", "Backspace"].includes(event.key))) return;
  if (event.key === "Backspace" && !isRadio && editing && event.target.value) return;
  event.preventDefault();
  if (event.repeat && event.key !== "Tab") return;
  if (event.key === "Backspace") return digits ? startItemAgain() : go(index - 1);
  // Typing on past a refused number would put every later answer one item too early.
  if (!refusal.hidden) return;
  if (isDigit) typeDigit(index, event.key);
  else if (digits) refusal.hidden = false;
  else if (event.key === "-") answer(index, "");
  else go(index + 1);
}

// A run of Enters ends here, and must not save what it ran past.
function enterAtTheEnd(event) {
  const hasBlanks = unfinished && items.some((item) => item.dataset.item !== "optional" && isBlank(item));
  if (event.repeat || hasBlanks) event.preventDefault();
  if (hasBlanks) unfinished.hidden = false;
}

form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    if (refusal.hidden && !digits) form.requestSubmit(save);
    return;
  }
  if (event.ctrlKey || event.metaKey || event.altKey || event.key === "NumLock") return;
  const movesOn = event.key === "Enter" || (event.key === "Tab" && !event.shiftKey);
  const endsAnswer = movesOn && movedOn;
  if (event.key !== "Shift" && !event.repeat) movedOn = false;
  if (endsAnswer) return event.preventDefault();
  const index = items.indexOf(event.target.closest("[data-item]"));
  if (index >= 0) keyOnItem(event, index, movesOn);
  else if (event.key === "Backspace" && event.target === save) go(items.length - 1);
  else if (event.key === "Enter" && [save, form.elements.reason].includes(event.target)) enterAtTheEnd(event);
});

form.addEventListener("focusin", (event) => {
  editing = true;
  movedOn = false;
  // Hiding a notice moves the buttons, and a click that has begun on one would miss it.
  if (event.target.closest("[data-item]")) startItemAgain();
});
form.addEventListener("click", startItemAgain);
form.addEventListener("input", () => {
  editing = true;
  if (unfinished) unfinished.hidden = true;
});

if ("start" in form.dataset) go(items.findIndex(isBlank));

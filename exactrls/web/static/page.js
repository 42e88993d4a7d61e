// Moves text between the boxes and Python. Only HTML that Python wrote is ever set as markup.

import { Engine } from "./engine.js";

const MAX_FILE_BYTES = 5_000_000;
const MAX_ADDRESS = 100_000;
const BOXES = { matrix: "matrix", rhs: "rhs", field: "field", answer: "attempt", certificate: "certificate" };

const $ = (id) => document.getElementById(id);
const mathsStyle = document.head.appendChild(document.createElement("style"));

let working = 0; // How many requests the user is waiting for.
let remark = ""; // What the status line says once there are none.
let exercise = null;
let answered = null; // The problem whose answer is shown, as JSON.
let readTimer;

const engine = new Engine({
  loading(label, fraction) {
    if (engine.ready && engine.idle) return;
    if ($("status").textContent !== `${label}…`) $("status").textContent = `${label}…`;
    document.body.classList.remove("quiet");
    if (fraction === undefined) $("progress").removeAttribute("value");
    else $("progress").value = fraction;
  },
  ready(style) {
    mathsStyle.textContent = style.replace(/<\/?style>/g, "");
    showState();
  },
  failed(reason) {
    document.body.classList.add("failed");
    remark = `The page could not start: ${reason}. Press Compute to try again.`;
    showState();
  },
});

function showState() {
  document.body.dataset.state = working ? "busy" : engine.ready ? "ready" : "loading";
  document.body.classList.toggle("quiet", engine.ready && !working && !remark);
  $("cancel").hidden = !working;
  $("progress").removeAttribute("value");
  const usual = engine.ready ? "Ready." : "Starting Python…";
  $("status").textContent = working ? (engine.ready ? "Working…" : usual) : remark || usual;
}

function say(text) {
  remark = text;
  showState();
}

// Errors

function setError(where, text) {
  $(`error-${where}`).textContent = text;
  if (text) $(BOXES[where]).setAttribute("aria-invalid", "true");
  else $(BOXES[where]).removeAttribute("aria-invalid");
}

function clearErrors(places) {
  for (const where of places) setError(where, "");
}

// The response, or null if it was cancelled or refused. An error goes beside one of `places`.
async function ask(request, places) {
  document.body.classList.remove("failed");
  clearErrors(places);
  working += 1;
  say("");
  const response = await engine.ask(request);
  working -= 1;
  showState();
  if (!response) return null;
  clearErrors(places);
  if (!("error" in response)) return response;
  const where = places.includes(response.where) ? response.where : places[0];
  setError(where, response.error);
  $(`error-${where}`).scrollIntoView({ block: "nearest" });
  return null;
}

function setHtml(id, html) {
  $(id).innerHTML = html ?? "";
  const box = $(`${id}-box`);
  if (box) box.hidden = !html;
}

// The problem

const PROBLEM = ["matrix", "rhs", "field"];
const takesRhs = () => "rhs" in $("task").selectedOptions[0].dataset;

function problem() {
  const field = $("field").value === "GF" ? `GF(${$("prime").value.trim()})` : $("field").value;
  const rhs = takesRhs() && $("rhs").value.trim() ? { rhs: $("rhs").value } : {};
  return { task: $("task").value, field, matrix: $("matrix").value, ...rhs };
}

// How the boxes read for this task. A split into cases always has symbols.
function reading({ task, field, ...boxes }) {
  const symbolic = task === "cases" && field === "rationals";
  return { ...boxes, task: "read", field: symbolic ? "symbolic" : field };
}

function showProblem() {
  $("prime-box").hidden = $("field").value !== "GF";
  $("rhs-hint").textContent = takesRhs() ? "" : "(not used by this task)";
  $("stale").hidden = answered === null || answered === JSON.stringify(problem());
}

function showAnswer(response, asked) {
  answered = response ? JSON.stringify(asked) : null;
  const { answer, steps, latex, certificate } = response ?? {};
  setHtml("answer", answer);
  setHtml("steps", steps);
  $("latex").textContent = latex ?? "";
  $("latex-box").hidden = $("copy-latex").hidden = !latex;
  $("welcome").hidden = Boolean(response);
  $("exports").hidden = !response;
  URL.revokeObjectURL($("download").href);
  $("download").removeAttribute("href");
  $("download").hidden = !certificate;
  if (certificate) {
    $("download").href = URL.createObjectURL(new Blob([certificate], { type: "application/json" }));
  }
  showProblem();
}

async function run() {
  clearTimeout(readTimer);
  const asked = problem();
  remember(asked);
  showAnswer(null);
  $("welcome").hidden = true;
  const response = await ask(asked, PROBLEM);
  setHtml("read", response?.read);
  showAnswer(response, asked);
  const below = $("result").getBoundingClientRect().left === $("problem").getBoundingClientRect().left;
  if (response && below) $("result").scrollIntoView();
}

// Shows how the text reads while it is typed. Half a matrix is no error yet, so errors wait.
async function preview() {
  const asked = problem();
  if (!asked.matrix.trim()) return setHtml("read", "");
  if (!engine.idle) return previewSoon();
  if (document.body.classList.contains("failed")) return;
  const response = await engine.ask(reading(asked));
  if (!working) showState();
  if (JSON.stringify(asked) !== JSON.stringify(problem())) return;
  setHtml("read", response?.read);
  if (response?.read) clearErrors(["matrix"]);
}

function previewSoon() {
  clearTimeout(readTimer);
  readTimer = setTimeout(preview, 400);
}

// Files

function fits(file, where) {
  if (file.size <= MAX_FILE_BYTES) return true;
  const command = where === "matrix" ? $("task").value : "verify";
  setError(where, `${file.name} is too large for this page. Run: exactrls ${command} FILE`);
  return false;
}

async function openMatrix(file) {
  if (!fits(file, "matrix")) return;
  clearTimeout(readTimer);
  const base64 = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
  const request = { ...reading(problem()), file: { name: file.name, base64 } };
  const response = await ask(request, PROBLEM);
  if (!response) return;
  for (const id of ["matrix", "rhs"]) if (response[id]) $(id).value = response[id];
  setHtml("read", response.read);
  showProblem();
}

async function openCertificate(file) {
  if (!fits(file, "certificate")) return;
  $("certificate").value = await file.text();
  await verify();
}

function acceptFiles(card, input, where, open) {
  const take = (file) =>
    file && open(file).catch(() => setError(where, `${file.name} could not be opened.`));
  input.addEventListener("change", () => {
    take(input.files[0]);
    input.value = ""; // So that the same file can be chosen again.
  });
  card.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    (card.matches(".card") ? card : $("problem")).classList.add("dropping");
  });
  card.addEventListener("dragleave", endDrag);
  card.addEventListener("drop", (event) => {
    endDrag();
    const { files } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    event.stopPropagation();
    if (files.length > 1) setError(where, "Drop one file at a time.");
    else take(files[0]);
  });
}

function endDrag() {
  for (const card of document.querySelectorAll(".dropping")) card.classList.remove("dropping");
}

// Practice and certificates

function judge(id, response) {
  setHtml(id, response?.answer);
  $(id).dataset.ok = response?.ok ?? "";
}

async function newExercise(seed = Math.floor(Math.random() * 1e6)) {
  const topic = $("topic").value;
  const response = await ask({ task: "exercise", topic, seed }, ["answer"]);
  if (!response) return;
  exercise = { topic, seed };
  remember({ topic, seed });
  setHtml("exercise", response.read);
  setHtml("solution", response.steps);
  $("solution-box").open = false;
  $("attempt").value = "";
  judge("feedback", null);
}

async function mark() {
  if (!exercise) return setError("answer", "Press New exercise first.");
  judge("feedback", null);
  judge("feedback", await ask({ task: "mark", ...exercise, answer: $("attempt").value }, ["answer"]));
}

async function verify() {
  const certificate = $("certificate").value;
  judge("verdict", null);
  const response = await ask({ task: "verify", certificate }, ["certificate"]);
  if (certificate === $("certificate").value) judge("verdict", response);
}

// The address. Its part after # is never sent to the server.

function link(values) {
  const address = `${location.href.split("#")[0]}#${new URLSearchParams(values)}`;
  return address.length <= MAX_ADDRESS ? address : null;
}

function remember(values) {
  history.replaceState(null, "", link(values) ?? location.pathname);
}

function choose(id, value, where) {
  const known = [...$(id).options].some((option) => option.value === value);
  if (known) $(id).value = value;
  else setError(where, `The link asks for an unknown ${id}, "${value.slice(0, 40)}".`);
  return known;
}

async function followLink() {
  const values = new URLSearchParams(location.hash.slice(1));
  if (values.has("matrix")) {
    $("matrix").value = values.get("matrix");
    $("rhs").value = values.get("rhs") ?? "";
    const field = values.get("field") ?? "rationals";
    const prime = /^GF\((.*)\)$/.exec(field);
    if (prime) $("prime").value = prime[1];
    const known =
      choose("task", values.get("task") ?? "pinv", "field") &&
      choose("field", prime ? "GF" : field, "field");
    showProblem();
    if (known) await run();
  } else if (values.has("topic") && choose("topic", values.get("topic"), "answer")) {
    const seed = values.get("seed");
    if (seed === null || /^\d{1,15}$/.test(seed)) await newExercise(seed ? Number(seed) : undefined);
    else setError("answer", "The link's seed is not a whole number of at most 15 digits.");
    $("practice").scrollIntoView();
  }
}

async function copy(text, name) {
  try {
    await navigator.clipboard.writeText(text);
    say(`Copied the ${name}.`);
  } catch {
    say(`The browser would not copy the ${name}. Select it, and copy it by hand.`);
  }
}

// Wiring

for (const [id, action] of Object.entries({ problem: run, practice: mark, checking: verify })) {
  $(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
  $(id).addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    action();
  });
}
for (const kind of ["input", "change"]) {
  $("problem").addEventListener(kind, ({ target }) => {
    showProblem();
    if (kind === "input" && target !== $("file")) previewSoon();
  });
}
$("attempt").addEventListener("input", () => judge("feedback", null));
$("certificate").addEventListener("input", () => judge("verdict", null));
$("new-exercise").addEventListener("click", () => newExercise());
$("cancel").addEventListener("click", () => {
  clearTimeout(readTimer);
  engine.restart();
  say("Cancelled.");
  $("run").focus({ preventScroll: true });
});
addEventListener("keydown", (event) => event.key === "Escape" && working && $("cancel").click());
$("copy-latex").addEventListener("click", () => copy($("latex").textContent, "LaTeX"));
$("copy-link").addEventListener("click", () => {
  const address = link(JSON.parse(answered));
  if (address) copy(address, "link");
  else say("This problem is too long for a link.");
});
acceptFiles(document.documentElement, $("file"), "matrix", openMatrix);
acceptFiles($("checking"), $("certificate-file"), "certificate", openCertificate);
addEventListener("hashchange", followLink);

showProblem();
followLink();

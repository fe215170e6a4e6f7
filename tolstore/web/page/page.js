// Sends the forms and shows the replies. Every number, and all of a reply's HTML, comes from the server.

const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const CONTROLS = "input, select, textarea";
const EARLIER_NAMES = { data: "interval", tables: "table" }; // so that old bookmarks still work

/** Where one kind of reply is shown. Only the newest request counts, and older work is stopped. */
class Outcome {
  constructor(element, view) {
    Object.assign(this, { element, view, turn: 0, job: null, timer: null, downloads: {} });
    this.error = $(":scope > .error", element);
    $(".status button", element).addEventListener("click", () => this.clear());
    window.addEventListener("pagehide", () => this.job && this.clear());
    element.addEventListener("click", ({ target }) => {
      if (target.dataset.plot) savePlot($("img", target.closest("figure")), target.dataset.plot);
      if (!target.dataset.download) return;
      const { name, text, base64, refusal } = this.downloads[target.dataset.download];
      this.error.textContent = refusal ?? "";
      if (!refusal) save(name, text ?? decoded(base64));
    });
  }

  stop() {
    clearTimeout(this.timer);
    if (this.job) stopJob(this.job);
    this.job = null;
    $(".status", this.element).hidden = true;
    return ++this.turn;
  }

  clear() {
    this.stop();
    this.element.removeAttribute("aria-busy");
    $(".reply", this.element).replaceChildren();
    this.error.textContent = "";
  }

  /** Asks after a pause in typing. Until then the old reply is greyed, since it no longer answers the form. */
  soon(ask, milliseconds) {
    this.stop();
    this.element.setAttribute("aria-busy", "true");
    this.timer = setTimeout(ask, milliseconds);
  }

  /** `typing` marks a question that the user has not finished: a field that is still empty is no error yet. */
  async ask(url, body, typing = false) {
    const turn = this.stop();
    this.element.setAttribute("aria-busy", "true");
    let reply = await call(url, body && { method: "POST", body });
    while (reply.state === "working" && turn === this.turn) {
      this.job = reply.job;
      $(".status", this.element).hidden = false;
      $(".status span", this.element).textContent = `${reply.progress} (${reply.seconds} s)`;
      reply = await call(`/api/jobs/${reply.job}`);
    }
    if (turn !== this.turn) {
      if (reply.job) stopJob(reply.job);
      return null;
    }
    if (reply.state === "done") this.job = null; // otherwise it may still run, as when a reload cuts us off
    this.show(reply, typing);
    return reply.state;
  }

  show(reply, typing) {
    this.clear();
    if (reply.state === "done") {
      $(".reply", this.element).innerHTML = reply.html;
      this.downloads = reply.downloads;
      return;
    }
    const control = this.view.control(reply.field);
    const unfinished = typing && !control?.value;
    this.element.classList.toggle("unfinished", unfinished);
    if (unfinished || !control || control.disabled) {
      this.error.textContent = reply.message;
      return;
    }
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    document.getElementById(`${control.id}-error`).textContent = reply.message;
  }
}

/** One command's form with its result. A live form answers as you type. */
class View {
  constructor(section) {
    Object.assign(this, { section, name: section.dataset.view, form: $("form", section) });
    this.answer = new Outcome($(".answer", section), this);
    this.form.addEventListener("input", ({ target }) => this.changed(target));
    this.form.addEventListener("submit", (event) => (event.preventDefault(), this.submit()));
    for (const button of all("[data-example]", section)) {
      button.addEventListener("click", () => this.load(JSON.parse(button.dataset.example)));
    }
    this.arrange();
  }

  control(name) {
    return document.getElementById(`${this.name}-${name}`);
  }

  ask(typing) {
    return this.answer.ask(`/api/${this.name}?${new URLSearchParams(new FormData(this.form))}`, null, typing);
  }

  async submit() {
    this.clearErrors();
    if (!(await this.ask(false))) return;
    const invalid = $("[aria-invalid]", this.form);
    if (invalid) (invalid.matches(CONTROLS) ? invalid : $(CONTROLS, invalid)).focus();
    else this.answer.element.scrollIntoView();
  }

  changed() {
    this.clearErrors();
    this.arrange();
    if ("live" in this.form.dataset) this.answer.soon(() => this.ask(true), this.name === "factor" ? 80 : 400);
    else this.answer.clear();
  }

  load(example) {
    this.form.reset();
    this.fill(example);
    all("details", this.form).forEach((each) => (each.open = "set" in $("summary", each).dataset));
    this.submit();
  }

  fill(texts) {
    for (const control of all("[name]", this.form).filter((each) => each.name in texts)) {
      const text = texts[control.name];
      if (control.type === "checkbox") control.checked = text.toLowerCase().split(",").includes(control.value);
      else control.value = text;
    }
    this.changed();
  }

  clearErrors() {
    all(".error", this.form).forEach((each) => (each.textContent = ""));
    all("[aria-invalid]", this.form).forEach((each) => each.removeAttribute("aria-invalid"));
  }

  /** Hides the fields that do not apply, which are then not sent, and counts those set in a folded part. */
  arrange() {
    const chosen = all("select[name=kind], [name=kind]:checked", this.form).map((each) => each.value);
    const kinds = chosen.some(Boolean) ? chosen : ["two-sided"];
    for (const field of all(".field", this.form)) {
      const notTaken = field.dataset.kinds && !kinds.some((kind) => field.dataset.kinds.split(" ").includes(kind));
      field.hidden = Boolean(notTaken || (this.control("preset")?.value && "ownTable" in field.dataset));
      all(CONTROLS, field).forEach((each) => (each.disabled = field.hidden));
    }
    const isSet = (each) => !each.disabled && (each.type === "checkbox" ? each.checked : each.value.trim());
    for (const part of all("details", this.form)) {
      part.hidden = !$(".field:not([hidden])", part);
      const count = all(CONTROLS, part).filter(isSet).length;
      if (count) $("summary", part).dataset.set = count;
      else delete $("summary", part).dataset.set;
    }
  }
}

/** What the views that analyse data have in common. */
const shared = {
  dataVersion: 0, // counts the changes of the data
  corrected: new Set(), // the fields that say how to read these very data
  visited: [], // those views, with the latest first
};

/** A view that analyses data. It also shows how each column is understood, and lets the user correct that. */
class DataView extends View {
  constructor(section) {
    super(section);
    Object.assign(this, { cells: this.control("data"), picker: this.control("file"), fileName: "pasted.txt" });
    this.columns = new Outcome($(".columns", section), this);
    this.columns.element.addEventListener("change", ({ target }) => this.assign(target));
    this.dataVersion = shared.dataVersion;
    section.addEventListener("click", ({ target }) => {
      const texts = target.closest("[data-fill]")?.dataset.fill;
      if (texts) this.correct(JSON.parse(texts));
    });
  }

  get file() {
    return this.picker.files[0] ?? (this.cells.value.trim() ? new File([this.cells.value], this.fileName) : null);
  }

  ask() {
    return this.send(this.answer, `/api/${this.name}`);
  }

  send(outcome, url) {
    const body = new FormData(this.form);
    if (this.file) body.set("data", this.file);
    if (!(this.file?.size > Number(document.body.dataset.mostBytes))) return outcome.ask(url, body);
    outcome.show({ field: "data", message: document.body.dataset.tooLarge });
    return "refused";
  }

  async explain() {
    if (!this.file) return this.columns.clear();
    const focused = this.columns.element.contains(document.activeElement) && document.activeElement.id;
    await this.send(this.columns, `/api/columns/${this.name}`);
    if (focused === false || document.activeElement !== document.body) return;
    (document.getElementById(focused) ?? $(".primary", this.form)).focus(); // the reply replaced the focused control
  }

  changed(control) {
    if (control === this.cells) this.picker.value = "";
    if (control === this.picker) this.cells.value = "";
    if (control === this.cells) this.fileName = "pasted.txt";
    if (control === this.cells || control === this.picker) this.replaceData();
    this.cells.placeholder = this.picker.files.length ? "The file below is used. Paste here to replace it." : "";
    super.changed();
    if (!control || control.closest("[data-reading]")) this.columns.soon(() => this.explain(), 250);
  }

  load(example) {
    this.replaceData();
    super.load(example);
  }

  fill(texts) {
    if (texts.data) [this.cells.value, this.fileName] = [texts.data, texts.file];
    super.fill(texts);
  }

  /** Moves a column into the field for the role that was chosen, and out of any other. */
  assign(select) {
    const { column, position, field: before } = select.dataset;
    const named = (name) => this.control(name).value.split(",").map((each) => each.trim()).filter(Boolean);
    const texts = {};
    for (const name of [...select.options].map((each) => each.value).filter((each) => this.control(each))) {
      const others = named(name).filter((each) => ![column, position].includes(each));
      if (name === select.value) texts[name] = [...(["column", "by"].includes(name) ? others : []), column].join();
      else texts[name] = others.join() || (name === before && ["status", "count"].includes(name) ? "none" : "");
    }
    this.correct(texts);
  }

  correct(texts) {
    for (const name in texts) if (texts[name] !== this.control(name).value) shared.corrected.add(name);
    this.fill(texts);
  }

  /** What was confirmed or accepted for the old data, in any view, must not silence a doubt about the new. */
  replaceData() {
    for (const control of shared.visited.flatMap((view) => all("[name]", view.form))) {
      if (control.name !== "accept" && !shared.corrected.has(control.name)) continue;
      if (control.type === "checkbox") control.checked = false;
      else control.value = "";
    }
    shared.corrected.clear();
    this.dataVersion = ++shared.dataVersion;
  }

  /** Takes the data and each field from the last view that had it, so that one paste serves all questions. */
  follow() {
    const state = () => JSON.stringify([...new FormData(this.form), this.dataVersion]);
    const before = state();
    const latestFirst = shared.visited.flatMap((view) => all(".field", view.form));
    for (const field of all(".field", this.form)) {
      const source = latestFirst.find((each) => each.dataset.label === field.dataset.label);
      for (const [index, { type, value, checked, files }] of (source ? all(CONTROLS, source) : []).entries()) {
        Object.assign(all(CONTROLS, field)[index], type === "file" ? { files: copied(files) } : { value, checked });
      }
    }
    Object.assign(this, { fileName: shared.visited[0].fileName, dataVersion: shared.dataVersion });
    shared.visited = [this, ...shared.visited.filter((view) => view !== this)];
    if (state() !== before) this.changed();
  }
}

async function call(url, options) {
  try {
    return await (await fetch(url, options)).json();
  } catch {
    const message = "no answer: is tolstore serve still running, and is the file unchanged since you chose it?";
    return { state: "refused", field: "", message };
  }
}

const stopJob = (job) => call(`/api/jobs/${job}`, { method: "DELETE", keepalive: true });
const decoded = (base64) => Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));

function copied(files) {
  const transfer = new DataTransfer();
  for (const file of files) transfer.items.add(file);
  return transfer.files;
}

function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function savePlot(image, name) {
  if (name.endsWith(".svg")) return save(name, decoded(image.src.split(",")[1]));
  const [width, height] = [2 * image.naturalWidth, 2 * image.naturalHeight];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  canvas.toBlob((png) => save(name, png));
}

const views = new Map(
  all("[data-view]").map((each) => [each.dataset.view, $(".data", each) ? new DataView(each) : new View(each)]),
);
shared.visited.push(views.get("interval"));

function open() {
  const name = location.hash.slice(1);
  const view = views.get(EARLIER_NAMES[name] ?? name) ?? views.get("interval");
  views.forEach((each) => (each.section.hidden = each !== view));
  for (const link of all("nav a")) {
    if (link.hash === `#${view.name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (view instanceof DataView && view !== shared.visited[0]) view.follow();
  return view;
}

for (const type of ["dragover", "dragleave", "drop"]) {
  window.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const [latestData] = shared.visited;
    latestData.form.classList.toggle("dropping", type === "dragover");
    if (type !== "drop") return;
    location.hash = latestData.name;
    if (event.dataTransfer.files.length !== 1) return latestData.columns.show({ field: "data", message: "drop one file at a time" });
    latestData.picker.files = event.dataTransfer.files;
    latestData.changed(latestData.picker);
  });
}
// The focus goes to the new view, so that the Tab key need not pass the rest of the menu.
window.addEventListener("hashchange", () => $("h2", open().section).focus());
open();

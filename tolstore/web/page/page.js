// Sends the forms and shows the replies. Every number, and all of a reply's HTML, comes from the server.

const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Where one kind of reply is shown. Only the newest request counts, and older work is stopped. */
class Outcome {
  constructor(id, form) {
    Object.assign(this, { element: $(id), form, turn: 0, job: null, timer: null, downloads: {} });
    $(".status button", this.element).addEventListener("click", () => this.clear());
    window.addEventListener("pagehide", () => this.job && this.clear());
    this.element.addEventListener("click", ({ target }) => {
      if (!target.dataset.download) return;
      const download = this.downloads[target.dataset.download];
      $(":scope > .error", this.element).textContent = download.refusal ?? "";
      if (!download.refusal) save(download);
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
    $(":scope > .error", this.element).textContent = "";
  }

  /** After a pause in typing. Until then the old reply is greyed, since it no longer answers the form. */
  soon(ask, milliseconds) {
    this.stop();
    this.element.setAttribute("aria-busy", "true");
    this.timer = setTimeout(ask, milliseconds);
  }

  async ask(url, body) {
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
      return false;
    }
    this.job = null;
    this.show(reply);
    return reply.state === "done";
  }

  show(reply) {
    this.clear();
    clearErrors(this.form);
    if (reply.state === "done") {
      $(".reply", this.element).innerHTML = reply.html;
      this.downloads = reply.downloads;
      return;
    }
    const control = document.getElementById(this.form.id.replace(/form$/, reply.field));
    if (!control || control.disabled) {
      $(":scope > .error", this.element).textContent = reply.message;
      return;
    }
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    document.getElementById(`${control.id}-error`).textContent = reply.message;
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

function clearErrors(form) {
  all(".error", form).forEach((each) => (each.textContent = ""));
  all("[aria-invalid]", form).forEach((each) => each.removeAttribute("aria-invalid"));
}

function save({ name, text, base64 }) {
  const content = text ?? Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Hides the fields that do not apply, which are then not sent, and counts those set in a folded part. */
function arrange(form) {
  const { kind, preset } = form.elements;
  for (const field of all(".fields > .field", form)) {
    const control = $("input, select", field);
    const notTaken = field.dataset.kinds && !field.dataset.kinds.split(" ").includes(kind.value);
    const fixed = preset?.value && !["preset", "caption"].includes(control.name);
    field.hidden = control.disabled = Boolean(notTaken || fixed);
  }
  for (const part of all("details", form)) {
    const isSet = (each) => !each.disabled && (each.type === "checkbox" ? each.checked : each.value.trim());
    const count = all("input, select", part).filter(isSet).length;
    if (count) $("summary", part).dataset.set = count;
    else delete $("summary", part).dataset.set;
  }
}

/** A view that answers as you type. */
function lookupView(form, outcome, url, pause) {
  const ask = () => outcome.ask(`${url}?${new URLSearchParams(new FormData(form))}`);
  form.addEventListener("input", () => (arrange(form), outcome.soon(ask, pause)));
  form.addEventListener("submit", (event) => (event.preventDefault(), ask()));
  return ask;
}

function dataView(form) {
  const [cells, picker] = [$("#data-data"), $("#data-file")];
  const [columns, limits] = [new Outcome("#columns-outcome", form), new Outcome("#interval-outcome", form)];
  const example = cells.placeholder;
  const corrections = new Map(); // by the id of a column's select: what the user says that the column is
  const bearsOnReading = (control) => ["family", "on"].includes(control.name) || $("details", form).contains(control);

  function body() {
    const sent = new FormData(form);
    const file = picker.files[0] ?? (cells.value.trim() && new File([cells.value], "pasted.txt"));
    if (file) sent.set("data", file);
    for (const { role, column } of corrections.values()) {
      if (role !== "unused") sent.set(role, sent.has(role) ? `${sent.get(role)},${column}` : column);
    }
    for (const { found } of corrections.values()) {
      if (["status", "count"].includes(found) && !sent.has(found)) sent.set(found, "none");
    }
    return sent;
  }

  function send(outcome, url) {
    const sent = body();
    if (!(sent.get("data")?.size > Number(document.body.dataset.mostBytes))) return outcome.ask(url, sent);
    return outcome.show({ field: "data", message: document.body.dataset.tooLarge });
  }

  async function explain() {
    if (!picker.files.length && !cells.value.trim()) return columns.clear();
    const focused = document.activeElement.id;
    if (!(await send(columns, "/api/columns"))) return;
    for (const [id, { role, found }] of corrections) {
      const select = document.getElementById(id);
      if (!select) continue;
      select.value = role;
      select.options[0].text = `${found} (as found)`;
      // Another column must be named as the values before this one can be left out.
      if (role === "unused" && select.dataset.role === "values") {
        $(":scope > .error", columns.element).textContent = "That column is still read as the values: choose the one that is.";
      }
    }
    if (focused.startsWith("role-") && document.activeElement === document.body) document.getElementById(focused)?.focus();
  }

  function changed(control) {
    limits.clear();
    arrange(form);
    if (control === cells) picker.value = "";
    if (control === picker) cells.value = "";
    cells.placeholder = picker.files.length ? "The file below is used. Paste here to replace it." : example;
    if (control === cells || control === picker || ["sheet", "delimiter", "header"].includes(control.name)) corrections.clear();
    if (control === cells || control === picker || bearsOnReading(control)) columns.soon(explain, 250);
  }

  form.addEventListener("input", ({ target }) => changed(target));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if ($(":scope > .error", columns.element).textContent) return columns.element.scrollIntoView();
    if (await send(limits, "/api/interval")) limits.element.scrollIntoView({ block: "nearest" });
    else $("[aria-invalid]", form)?.focus();
  });
  columns.element.addEventListener("change", ({ target }) => {
    const found = corrections.get(target.id)?.found ?? target.dataset.role;
    if (target.value) corrections.set(target.id, { role: target.value, column: target.dataset.column, found });
    else corrections.delete(target.id);
    limits.clear();
    columns.soon(explain, 250);
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      form.classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      location.hash = "#data";
      if (event.dataTransfer.files.length !== 1) return columns.show({ field: "data", message: "drop one file at a time" });
      picker.files = event.dataTransfer.files;
      changed(picker);
    });
  }
  return explain;
}

const views = {
  factor: lookupView($("#factor-form"), new Outcome("#factor-outcome", $("#factor-form")), "/api/factor", 80),
  data: dataView($("#data-form")),
  tables: lookupView($("#tables-form"), new Outcome("#table-outcome", $("#tables-form")), "/api/table", 400),
};
const opened = new Set();

function open() {
  const name = Object.hasOwn(views, location.hash.slice(1)) ? location.hash.slice(1) : "factor";
  all("[data-view]").forEach((each) => (each.hidden = each.dataset.view !== name));
  for (const link of all("nav a")) {
    if (link.hash === `#${name}`) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (!opened.has(name)) views[name]();
  opened.add(name);
}

all("form").forEach(arrange);
window.addEventListener("hashchange", open);
open();

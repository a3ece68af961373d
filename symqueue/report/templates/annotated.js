const byId = (id) => document.getElementById(id);
const panel = byId("panel");
const findings = [...document.querySelectorAll("#findings a")].map((link) => link.dataset.step);
let current = null;

function select(mark) {
  current?.removeAttribute("aria-expanded");
  current = mark;
  current?.setAttribute("aria-expanded", "true");
  document.body.classList.toggle("open", mark !== null);
}

function show(mark) {
  const id = mark.dataset.step;
  byId("about").replaceChildren(byId(`about-${id}`).content.cloneNode(true));
  panel.scrollTop = 0;
  select(mark);
  const at = findings.indexOf(id);
  if (at >= 0) byId("count").textContent = `${at + 1} of ${findings.length}`;
}

// The sheets around a far place get their true heights only once they are in view, and that moves it.
function reveal(target, frames = 4) {
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView({ block: target.matches("h2, h3, h4, div") ? "start" : "center", inline: "nearest" });
  if (frames) requestAnimationFrame(() => reveal(target, frames - 1));
}

function visit(mark) {
  show(mark);
  reveal(mark);
  mark.focus({ preventScroll: true });
}

// To the nearest finding after or before the open mark, and round at the ends.
function step(forward) {
  const marks = findings.map(byId);
  if (!forward) marks.reverse();
  const side = forward ? Node.DOCUMENT_POSITION_FOLLOWING : Node.DOCUMENT_POSITION_PRECEDING;
  const mark = marks.find((other) => current && current.compareDocumentPosition(other) & side) ?? marks[0];
  if (mark) visit(mark);
}

function hide() {
  current?.focus({ preventScroll: true });
  byId("about").replaceChildren();
  select(null);
}

document.addEventListener("click", (event) => {
  const control = event.target.closest("a[href^='#'], [data-step], button");
  if (!control || event.ctrlKey || event.metaKey) return;
  if (control.id === "close") hide();
  else if (control.id === "next" || control.id === "previous") step(control.id === "next");
  else if (control.hash) {
    const target = byId(control.hash.slice(1));
    if (target) requestAnimationFrame(() => (control.dataset.step ? visit(target) : reveal(target)));
  } else if (control.dataset.step) {
    show(control);
    if (control.getBoundingClientRect().bottom > panel.getBoundingClientRect().top && panel.offsetLeft === 0) {
      reveal(control);
    }
  }
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "n" || event.key === "p") step(event.key === "n");
  else if (event.key === "Escape") hide();
  else if ((event.key === "Enter" || event.key === " ") && event.target.matches(".mark")) {
    event.preventDefault();
    show(event.target);
    panel.focus();
  }
});

const linked = byId(location.hash.slice(1));
if (linked?.dataset.step) visit(linked);

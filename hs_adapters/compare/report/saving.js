// Taking things out. What is copied is what is shown; a saved table is whole.

function addButtons(parent, actions) {
  const bar = parent.appendChild(document.createElement("div"));
  bar.className = "actions";
  for (const [label, action] of Object.entries(actions)) {
    const button = bar.appendChild(document.createElement("button"));
    button.textContent = label;
    button.addEventListener("click", async () => {
      button.textContent = await action().catch(() => "The browser refused");
      setTimeout(() => (button.textContent = label), 2000);
    });
  }
}

async function save(name, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  return "Saved";
}

let unpacked;

async function saveTable(number, kind) {
  if (!unpacked) {
    const bytes = Uint8Array.from(atob(document.getElementById("files").dataset.packed), (c) => c.charCodeAt(0));
    unpacked = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  }
  const files = (await unpacked)[number];
  return save(`${files.name}.${kind}`, files[kind]);
}

function cellText(cell) {
  const text = cell.dataset.copy ?? cell.textContent;
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

async function copy(part) {
  const lines = all("dl > div, tr:not([hidden])", part).map((row) =>
    row.cells ? all("th:not(.off), td:not(.off)", row).map(cellText).join("\t") : row.textContent);
  await navigator.clipboard.writeText(lines.join("\n"));
  return "Copied";
}

function saveFigure(svg) {
  const shown = svg.cloneNode(true), { width, height } = svg.viewBox.baseVal;
  for (const part of all(".off", shown)) part.remove();
  for (const part of all("[data-points]", shown)) {
    delete part.dataset.points;
    delete part.dataset.what;
  }
  shown.setAttribute("style", "stroke-linejoin: round");
  shown.setAttribute("width", `${width}pt`);
  shown.setAttribute("height", `${height}pt`);
  return save(`${svg.getAttribute("aria-label")}.svg`, new XMLSerializer().serializeToString(shown));
}

for (const part of all("[data-files]")) {
  addButtons(part, {
    Copy: () => copy(part),
    "Save CSV": () => saveTable(part.dataset.files, "csv"),
    "Save LaTeX": () => saveTable(part.dataset.files, "tex"),
  });
}
for (const svg of all("figure > svg")) addButtons(svg.parentNode, { "Save as shown": () => saveFigure(svg) });

// Printing: a table that is wider than the paper is split, and its first columns are repeated.

const PAPER = 660; // pixels between the margins of A4 and of US letter

function blocksOf(widths, keys) {
  const first = [...widths.keys()].slice(0, keys), blocks = [[...first]];
  for (let column = keys; column < widths.length; column++) {
    const block = blocks.at(-1), used = block.reduce((sum, own) => sum + widths[own], 0);
    if (block.length > keys && used + widths[column] > PAPER) blocks.push([...first, column]);
    else block.push(column);
  }
  return blocks;
}

addEventListener("beforeprint", () => {
  for (const table of all("table")) {
    const blocks = blocksOf(all("th", table).map((header) => header.offsetWidth), Number(table.dataset.keys));
    for (const block of blocks.length > 1 ? blocks : []) {
      const part = table.parentNode.appendChild(table.cloneNode(true));
      part.className = "split";
      for (const row of part.rows) row.replaceChildren(...block.map((column) => row.cells[column]));
    }
  }
});
addEventListener("afterprint", () => all(".split").forEach((part) => part.remove()));

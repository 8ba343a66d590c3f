// A block pasted into a cell fills the cells from there on, and Enter goes down a column, as in a spreadsheet.
"use strict";

for (const table of document.querySelectorAll("table.grid")) {
  const body = table.tBodies[0];
  const cellAt = (row, column) => body.rows[row]?.cells[column]?.querySelector("input");
  const placeOf = (input) => [input.closest("tr").sectionRowIndex, input.closest("td").cellIndex];

  table.addEventListener("paste", (event) => {
    const lines = event.clipboardData.getData("text").replace(/[\r\n]+$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (lines.length === 1 && lines[0].length === 1) return;
    event.preventDefault();
    const [top, left] = placeOf(event.target);
    if (lines.some((line) => left + line.length > body.rows[0].cells.length)) {
      // Nothing may be dropped in silence.
      event.target.setCustomValidity("That has more columns than the grid has from here on.");
      event.target.reportValidity();
      event.target.addEventListener("blur", () => event.target.setCustomValidity(""), { once: true });
      return;
    }
    lines.forEach((line, down) => {
      if (!body.rows[top + down]) {
        for (const input of body.appendChild(body.rows[0].cloneNode(true)).querySelectorAll("input")) input.value = "";
      }
      line.forEach((text, across) => { cellAt(top + down, left + across).value = text.trim(); });
    });
  });

  table.addEventListener("keydown", (event) => {
    const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    cellAt(row + step, column)?.focus();
  });
}

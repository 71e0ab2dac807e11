// Sorts a table by the column whose heading is pressed.

function sortTable(header, reverse = false) {
  const numeric = header.classList.contains("n");
  const descending = (numeric && !("ascending" in header.dataset)) !== reverse; // The best comes first.
  const body = header.closest("table").tBodies[0];
  const key = (row) => {
    const text = row.cells[header.cellIndex]?.textContent ?? ""; // A remark may span the columns.
    return numeric ? parseFloat(text.replace(">", "")) : text;
  };
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [key(first), key(second)];
    if (numeric && (isNaN(a) || isNaN(b))) return isNaN(a) - isNaN(b); // Cells without a number stay last.
    return (numeric ? a - b : a.localeCompare(b, "en", { numeric: true })) * (descending ? -1 : 1);
  });
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  header.dataset.reversed = reverse;
  body.append(...rows);
}

for (const header of document.querySelectorAll(".sortable th")) {
  header.addEventListener("click", () => {
    sortTable(header, header.hasAttribute("aria-sort") && header.dataset.reversed === "false");
  });
}

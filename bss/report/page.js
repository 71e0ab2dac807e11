function sortBy(header) {
  const numeric = header.classList.contains("n");
  const order = header.getAttribute("aria-sort");
  // A score is first sorted best on top; a name or a rank, from the start.
  const descending = order ? order === "ascending" : numeric && header.cellIndex > 0;
  const body = header.closest("table").tBodies[0];
  const key = (row) => {
    const text = row.cells[header.cellIndex].textContent;
    return numeric ? parseFloat(text.replace(">", "")) : text;
  };
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [key(first), key(second)];
    if (numeric && (isNaN(a) || isNaN(b))) return isNaN(a) - isNaN(b); // Cells without a number stay last.
    return (numeric ? a - b : a.localeCompare(b, "en", { numeric: true })) * (descending ? -1 : 1);
  });
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  body.append(...rows);
}

for (const header of document.querySelectorAll(".sortable th")) {
  header.addEventListener("click", () => sortBy(header));
}

const players = [...document.querySelectorAll("audio")];
for (const player of players) {
  player.addEventListener("play", () => players.forEach((other) => other !== player && other.pause()));
  // The page has been copied or published without its audio.
  player.addEventListener("error", () => {
    const showcase = player.closest("details");
    showcase.querySelector(".silent").hidden = false;
    showcase.querySelectorAll(".players").forEach((row) => (row.hidden = true));
  });
}

followControls(() => {
  const [data, track] = [choose("data"), choose("track")];
  const headers = [];
  for (const section of document.querySelectorAll("section[data-key]")) {
    const tables = [...section.querySelectorAll("[data-track]")];
    for (const table of tables) table.hidden = track !== "all" && table.dataset.track !== track;
    section.hidden = (data !== "all" && section.dataset.key !== data) || tables.every((table) => table.hidden);
    if (!section.hidden) headers.push(...section.querySelectorAll("[data-track]:not([hidden]) th.n"));
  }
  byId("nothing").hidden = headers.length > 0;
  const names = new Set(headers.map((header) => header.textContent).filter((name) => name !== "Interval"));
  const metric = choose("sort", [...names].map((name) => [name, name]));
  for (const name of ["Rank", metric]) {
    headers.filter((header) => header.textContent === name).forEach((header) => sortTable(header));
  }
});

// A pressed heading has sorted its own table already. The menu and the address follow it.
for (const header of document.querySelectorAll("th.n")) {
  header.addEventListener("click", () => {
    const menu = byId("sort");
    if (![...menu.options].some((option) => option.value === header.textContent)) return;
    menu.value = header.textContent;
    remember(menu);
  });
}

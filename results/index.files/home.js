if (byId("plotted")) {
  followControls(() => {
    const condition = choose("plotted");
    for (const plot of document.querySelectorAll("[data-condition]")) plot.hidden = plot.dataset.condition !== condition;
  });
}

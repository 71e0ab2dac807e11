"""The static site: results/index.html, and the pages that it leads to."""

PAGES = "index.files"  # In results/. No experiment's folder has a dot in its name.

"""Tables as Markdown, CSV, HTML and LaTeX."""

- id: symqueue
  name: symqueue
  description: Check the mathematics of LaTeX, Markdown and notebook manuscripts.
  entry: symqueue verify --allow-empty --force-exclude
  language: python
  files: (?i)\.(tex|ltx|md|markdown|qmd|rmd|myst|ipynb)$
  require_serial: true

# The manual as a searchable site: `mkdocs serve`. It loads nothing from other hosts.
site_name: urOMT
site_description: How a tracer flows, spreads, enters and leaves in DCE-MRI
use_directory_urls: false
hooks: [scripts/site_hooks.py]
watch: [README.md, resources]

theme:
  name: material
  font: false
  logo: resources/uromt.svg
  favicon: resources/uromt.svg
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: black
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: black
extra:
  generator: false

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - input-formats.md
      - preparing.md
      - human-studies.md
      - drawing.md
      - parameters.md
      - solving.md
      - fluid.md
      - warnings.md
      - noise.md
      - exploring.md
      - regions.md
      - cohorts.md
      - atlas.md
      - sweeps-and-clusters.md
      - exports.md
      - python.md
  - Explanation:
      - method.md
      - maps-and-lines.md
      - gallery.md
      - validation.md
      - performance.md
      - architecture.md
  - Reference:
      - glossary.md
      - command-line.md
      - file-formats.md
      - reference/python-api.md

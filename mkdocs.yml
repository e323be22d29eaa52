# The manual as a site: `mkdocs build` writes it to build/site, and `mkdocs serve` shows it. See CONTRIBUTING.md.
site_name: Finescale
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages also open from a folder, without a server
exclude_docs: /tools/
hooks: [docs/tools/site.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # it would be fetched from the network
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [engine]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Overview: index.md
  - Getting started:
      - tutorial.md
      - worked-example.md
      - dashboard.md
      - scores.md
      - your-data.md
      - downloads.md
  - Methods:
      - methods.md
      - temperature.md
      - precipitation.md
      - joint.md
      - bias-correction.md
      - multivariate.md
      - perfect-prognosis.md
      - projections.md
      - runoff.md
  - Evidence:
      - validation.md
      - performance.md
      - limits.md
      - case-studies.md
  - Reference:
      - study-file.md
      - Options, keys and limits: reference.md
      - python.md
      - python-reference.md
      - bibliography.md
  - Teaching:
      - demo.md
      - workshop.md
  - Development:
      - architecture.md
      - contributing.md

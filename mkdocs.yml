site_name: tolstore
site_description: Tolerance limits for quality and reliability engineers
strict: true

theme:
  name: readthedocs
  highlightjs: false # the site loads nothing from the web
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/docstring_examples.py]
            preload_modules: [tolgen]
            # A line of "Args" may describe several arguments at once.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            docstring_section_style: list

nav:
  - index.md
  - Tutorials:
      - tutorials/specification.md
      - tutorials/life-test.md
  - How-to guides:
      - how-to/recipes.md
      - how-to/choosing.md
      - how-to/unknown-family.md
      - how-to/censored-data.md
      - how-to/groups.md
      - how-to/planning.md
      - how-to/tables.md
      - how-to/other-tools.md
      - how-to/operations.md
  - Reference:
      - reference/results.md
      - reference/methods.md
      - reference/data-files.md
      - reference/page.md
      - reference/command-line.md
      - reference/python.md
      - reference/database.md
      - reference/glossary.md
  - Explanation:
      - explanation/limits.md
      - explanation/factors.md
      - explanation/interpolation.md
      - explanation/exponentiated.md
  - The project:
      - validation.md
      - benchmarks.md
      - code.md

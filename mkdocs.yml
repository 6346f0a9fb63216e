site_name: outward
theme: readthedocs
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
extra_css: [tables.css]
validation:
  anchors: warn
nav:
  - index.md
  - Ranks and quantiles:
      - paper.md
      - gallery.md
      - concepts.md
      - ties-and-scaling.md
      - distributions.md
      - papers-tests.md
  - Questions:
      - references.md
      - unusual.md
      - report.md
      - designs.md
      - tests.md
      - series.md
      - prediction.md
      - transport.md
  - Tutorials:
      - tutorial-age.md
      - tutorial-slips.md
      - tutorial-groups.md
      - tutorial-design.md
      - tutorial-model.md
  - Your table:
      - command.md
      - files.md
      - checks.md
  - More methods:
      - soft.md
      - regression.md
      - weights.md
      - directions.md
      - estimators.md
  - Inside:
      - performance.md
      - algorithm.md
      - file-format.md
  - API reference:
      - reference/outward.md
      - reference/stats.md
      - reference/learn.md
      - reference/spheres.md
      - reference/datasets.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_source: false

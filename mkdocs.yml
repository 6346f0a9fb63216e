site_name: outward
theme: readthedocs
strict: true
nav:
  - index.md
  - Questions:
      - references.md
      - unusual.md
      - report.md
      - designs.md
      - tests.md
      - series.md
      - soft.md
      - prediction.md
      - transport.md
  - Tutorials:
      - tutorial-groups.md
      - tutorial-design.md
      - tutorial-age.md
      - tutorial-model.md
  - Your table:
      - command.md
      - files.md
      - checks.md
  - More methods:
      - regression.md
      - weights.md
      - directions.md
      - estimators.md
  - The papers' procedures:
      - concepts.md
      - ties-and-scaling.md
      - distributions.md
      - papers-tests.md
      - gallery.md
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

site_name: outward
theme: readthedocs
strict: true
nav:
  - index.md
  - tutorial-groups.md
  - tutorial-design.md
  - tutorial-age.md
  - tutorial-model.md
  - concepts.md
  - ties-and-scaling.md
  - soft.md
  - distributions.md
  - tests.md
  - papers-tests.md
  - regression.md
  - directions.md
  - prediction.md
  - estimators.md
  - command.md
  - files.md
  - gallery.md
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

# `make docs` gathers README.md, docs and formats in build/manual, so their links work here as in a clone.
site_name: prosodytk
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "*.py"
not_in_nav: |
  /docs/reference/P*.md
  /formats/*.md
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - README.md
  - First steps:
      - docs/start.md
      - docs/tutorial.md
      - docs/glossary.md
  - Labelling:
      - docs/plabel.md
      - docs/detectors.md
      - docs/prosodic-features.md
  - Recognition:
      - docs/tools.md
      - docs/importing.md
      - docs/recipes.md
      - docs/recognition.md
      - docs/large-vocabulary.md
      - docs/training.md
      - docs/editing-models.md
      - docs/adaptation.md
      - docs/language-models.md
      - docs/search.md
      - docs/rescoring.md
      - docs/clusters.md
  - Methods:
      - docs/timing.md
      - docs/allophones.md
      - docs/factored-models.md
      - docs/coupled.md
      - docs/vphmm.md
      - docs/stress.md
  - Other toolkits:
      - docs/htk.md
      - docs/kaldi.md
  - Measurements:
      - docs/results.md
      - docs/performance.md
  - Reference:
      - Tools: docs/reference/README.md
      - Using Python: docs/python.md
      - docs/reference/python.md
      - formats/README.md
      - docs/checking.md
      - docs/limits.md
      - docs/development.md

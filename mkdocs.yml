# `make docs` builds this site in site/, and fails on a broken link.
site_name: srnets
site_description: Forecast software failures. How many more, when, and how sure that is.
strict: true
# Each page is one .html file, so that the site opens from disk, and pictures have the same paths as on GitHub.
use_directory_urls: false
exclude_docs: |
  __pycache__/
  /docstring_examples.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # otherwise each page loads fonts from Google
  features: [navigation.sections, content.code.copy]
extra_css: [site.css]

nav:
  - Start: index.md
  - Tutorials:
      - Train and compare a network: tutorial-research.md
      - Run a release meeting: tutorial-release.md
  - Reference for releases:
      - Release answers: forecast.md
      - Gates: gates.md
      - Test effort: effort.md
      - The JSON output: forecast-json.md
      - Your own files: files.md
      - Straight from the tracker: trackers.md
  - Reference for research:
      - Training and evaluating: running.md
      - Comparing models: comparing.md
      - Prequential analysis: prequential.md
      - Named data sets: data.md
      - Networks: networks.md
      - Training across projects: pooling.md
      - Other models: models.md
      - Your own model: extending.md
      - Sweeps and clusters: sweeps.md
  - Measured results:
      - Model card: pretrained.md
      - Leaderboard: leaderboard.md
      - The five papers: results.md
      - Speed: speed.md
  - Terms and code:
      - Glossary: glossary.md
      - API reference: api.md
      - Architecture: architecture.md
      - Development: development.md

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the anchors that GitHub gives them, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            extensions: [docs/docstring_examples.py]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false

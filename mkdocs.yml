# `make docs` builds the site into site/. It needs no server and no network: open site/index.html.
site_name: sfm-hsdm
strict: true
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme)", toggle: {icon: material/brightness-auto, name: Switch to light}}
    - {media: "(prefers-color-scheme: light)", scheme: default, toggle: {icon: material/brightness-7, name: Switch to dark}}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, toggle: {icon: material/brightness-4, name: Follow the system}}
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]  # hooks.py writes it; under another name the theme would fetch its own
extra_css: [style.css]
hooks: [scripts/manual/hooks.py]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2, slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}}
plugins:
  - search: {separator: '[\s\-,.:=()\[\]]+'}
  - offline
nav:
  - Home: index.md
  - tutorial.md
  - gallery.md
  - How to:
      - how-to/run.md
      - how-to/method.md
      - how-to/compile.md
      - how-to/scenario.md
      - how-to/metric.md
      - how-to/tune.md
      - how-to/figure.md
      - how-to/python.md
      - how-to/fit.md
      - how-to/library.md
      - how-to/solver.md
  - Findings:
      - The report: project/results/report.html
      - findings/claims.md
      - Against TNWL: findings/tnwl.md
      - Where HRLS wins: findings/singular.md
      - findings/trade-offs.md
      - When HRLS starts: findings/timing.md
      - findings/study.md
      - Differences: findings/differences.md
      - findings/auto-hrls.md
      - findings/speed.md
  - Reference:
      - reference/methods.md
      - reference/auto-hrls.md
      - reference/config.md
      - reference/sfm.md
      - reference/baselines.md
      - reference/experiments.md
      - reference/fit.md
      - reference/tuning.md
      - reference/formats.md
      - reference/data.md
      - reference/architecture.md
      - project/CONTRIBUTING.md
      - project/CHANGELOG.md

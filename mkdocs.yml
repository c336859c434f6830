site_name: simroute
site_description: A simulator for dynamic vehicle routing
strict: true
# So that the site can be read straight from its folder, with no server.
use_directory_urls: false
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/truck-fast
  features: [content.code.copy, navigation.footer, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme)"
      toggle: { icon: material/brightness-auto, name: Use light colours }
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: { icon: material/brightness-7, name: Use dark colours }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: { icon: material/brightness-4, name: Follow the system's colours }
extra_css: [site.css]
extra:
  polyfills: [search/worker.js]  # written by the hooks

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., viz]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            preload_modules: [simroute_viz]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start here: index.md
  - The analyst's guide: guides/analysts.md
  - The researcher's guide: guides/researchers.md
  - Scenarios:
      - scenarios/scenario-file.md
      - scenarios/requests.md
      - scenarios/generators.md
      - scenarios/fleet.md
      - scenarios/tables.md
      - scenarios/days.md
      - scenarios/networks.md
      - scenarios/openstreetmap.md
      - scenarios/uncertainty.md
      - scenarios/forecasts.md
      - scenarios/dispatch-rules.md
      - scenarios/further-rules.md
      - scenarios/electric.md
      - scenarios/calibration.md
  - Policies:
      - policies/built-in.md
      - policies/waiting.md
      - policies/anticipate.md
      - policies/evolutionary.md
      - policies/recourse.md
  - Results:
      - results/metrics.md
      - results/money.md
      - results/explain.md
      - results/replay.md
      - results/export.md
      - results/runs.md
  - Studies:
      - studies/studies.md
      - studies/targets.md
      - studies/statistics.md
      - studies/long-studies.md
  - Research in Python:
      - research/own-policy.md
      - research/worlds.md
      - research/simulate.md
      - research/models.md
      - research/gymnasium.md
  - Solvers:
      - solvers/solving.md
      - solvers/benchmark-files.md
      - solvers/vroom.md
      - solvers/stochastic.md
      - solvers/published-solvers.md
  - Applications:
      - applications/field-service.md
      - applications/helicopter.md
      - applications/replenishment.md
  - Reference:
      - reference/commands.md
      - reference/functions.md
      - reference/problems.md
      - reference/dispatching.md
      - reference/records.md
      - reference/compiling.md
      - reference/limits.md
      - reference/glossary.md
  - Behind it:
      - benchmarks.md
      - architecture.md
      - engine.md
      - changelog.md

# The manual as a site. `make site` builds it into site/, which works from the folder, offline.
site_name: bsc-ruleengine
site_description: Great Britain's electricity imbalance price under any version of BSC Section T
strict: true

# A page of docs/ that is not listed here goes at the end of Reference.
# The hooks make index.md, notebook.md, commands.md, api.md and contributing.md.
nav:
  - Start:
      - What this is: index.md
      - primer.md
      - glossary.md
  - Reproduce a price:
      - pricing-tutorial.md
      - pricing.md
      - fetch.md
      - inputs.md
      - charges.md
      - settlement-reports.md
      - notebooks.md
      - notebook.md
  - Draft a variant:
      - tutorial.md
      - workbench.md
      - comparing.md
      - short-periods.md
      - cookbook.md
      - formulas.md
      - writing-a-step.md
  - Test a redline:
      - redlines.md
      - testing.md
  - Reference:
      - commands.md
      - api.md
      - notes.md
      - versions.md
      - readings.md
      - paragraphs.md
      - version-format.md
      - steps.md
      - terms.md
      - tables.md
      - coverage.md
      - reference/pricing.md
      - reference/fetching.md
      - reference/input-files.md
      - reference/charges.md
      - reference/settlement-reports.md
      - reference/python.md
      - reference/workbench.md
      - reference/comparisons.md
      - reference/short-periods.md
      - reference/formula-language.md
      - reference/formula-steps.md
      - reference/formula-tables.md
      - reference/step-contract.md
      - reference/redlines.md
      - reference/cases.md
      - reference/test-strength.md
      - reference/baselines.md
      - cache.md
  - About:
      - accuracy-and-speed.md
      - upgrading.md
      - architecture.md
      - contributing.md

not_in_nav: /source/

hooks:
  - tests/docs/site_hooks.py

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The default fonts come from another host.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: {icon: material/weather-night, name: Use dark colours}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: {icon: material/weather-sunny, name: Use light colours}

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/site.css]

markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            extensions: [tests/docs/docstring_examples.py]
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

# `make docs` builds this into site/. Neither building nor reading it needs a network.
site_name: rmopt
site_description: Revenue-management pricing, with solvers that say what they proved
strict: true
use_directory_urls: false  # so that site/index.html works without a server

theme:
  name: material
  font: false  # the theme's fonts would come from the web
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.top]
extra_css: [site.css]
extra:
  generator: false

hooks:
  - tools/site/api_reference.py
  - tools/site/mathematics.py
  - tools/site/offline.py
  - tools/site/repository_files.py
watch: [README.md, rmopt]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              warn_unknown_params: false  # an instance takes the keys of its file as **keywords
            extensions: [tools/site/doctest_sections.py]
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/change-a-formulation.md
      - tutorials/compare-solvers.md
      - tutorials/price-a-hotel.md
  - Hotels:
      - hotel.md
      - hotel-bookings.md
      - booking-exports.md
      - hotel-forecast.md
      - hotel-simulation.md
      - price-test.md
  - Other problems:
      - rail.md
      - surveys.md
      - market.md
      - exponential.md
      - airline.md
      - container.md
      - simulation.md
      - network.md
      - single-leg.md
  - Solving:
      - solvers.md
      - grid.md
      - rules.md
      - changing.md
      - constructs.md
      - edits.md
      - pyomo.md
      - studies.md
      - embedding.md
      - performance.md
  - Reference:
      - api.md
      - Python reference:
          - reference/rmopt.md
          - reference/choice.md
          - reference/leg.md
          - reference/synthetic.md
          - reference/returned.md
      - formats.md
      - tables.md
      - reports.md
      - logging.md
      - architecture.md
      - Contributing: repository/CONTRIBUTING.md

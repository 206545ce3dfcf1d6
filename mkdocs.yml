site_name: dynsld
site_description: Dynamic Cartesian trees and single-linkage dendrograms
site_dir: build/site
use_directory_urls: false  # So the pages also open from a folder.
strict: true
watch: [CONTRIBUTING.md, cartesian, dynsld, examples]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [scripts/manual.py]  # It fills in Reference and Examples.
nav:
  - Home: index.md
  - Guide:
      - sequences.md
      - dicts.md
      - Forests: forests.md
      - graphs.md
      - points.md
      - estimators.md
      - strings.md
      - Data: data.md
      - api.md
      - benchmarks.md
  - Reference: []
  - Examples: []
  - Internals:
      - architecture.md
      - contributing.md

theme:
  name: material
  font: false  # The site loads nothing from elsewhere.
  features: [navigation.tabs, navigation.footer, search.highlight, toc.follow]

extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search:
      separator: '[\s\-,.:=()\[\]"]+'  # So a name is found within a call.
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # Read the sources, never the binaries beside them.
            preload_modules: [dynsld]  # cartesian exports one of its classes.
            extensions: [scripts/manual.py]
            filters: ["!^_"]
            inherited_members: true
            heading_level: 1
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true  # The fields of records have none.
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            line_length: 88

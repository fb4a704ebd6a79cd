site_name: netrel
site_description: Exact signatures, cut sets and reliability of networks and fault trees
site_dir: build/site
use_directory_urls: false

theme:
  name: material
  font: false
  features: [navigation.sections, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - concepts.md
  - Networks: [networks.md, planning.md, formats.md]
  - Fault trees: [fault-trees.md, tree-formats.md, uncertainty.md, block-diagrams.md]
  - Weak points: [minimal-sets.md, importance.md]
  - Signatures and designs: [signatures.md, designs.md]
  - Time: [lifetimes.md, inference.md, multistate.md]
  - Large systems: [methods.md, performance.md]
  - Using netrel: [command-line.md, plots.md, upgrading.md]
  - Background: [sources.md, architecture.md]
  - Reference:
      - reference/systems.md
      - reference/results.md
      - reference/files.md
      - reference/signatures.md
      - reference/designs.md
      - reference/estimates.md
      - reference/time.md
      - reference/multistate.md
      - reference/plots.md
      - reference/errors.md

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

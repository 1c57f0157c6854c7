site_name: kndrag
site_description: Drag, torque and diffusion of a particle of any shape, at any Knudsen number
exclude_docs: |
  *.py
  __pycache__/
extra_css: [site.css]
hooks:
  - docs/site_pages.py

nav:
  - Home: index.md
  - Using kndrag:
      - Guide: guide.md
      - Tutorial: examples/soot_mass_mobility.md
      - Conventions: conventions.md
      - Input files: input.md
      - Exact shapes: shapes.md
      - Meshing: meshing.md
      - Gases and quantities: gases.md
      - Models and σ: models.md
      - Heat and thermophoresis: heat.md
      - Fields, vapour and strain: responses.md
      - Batches: batch.md
      - Pictures: pictures.md
  - Methods and evidence:
      - Kinetic solver: kinetic.md
      - Continuum and slip: theory.md
      - Free-molecular flow: free-molecular.md
      - Validation: validation.md
      - Performance: performance.md
      - Bibliography: bibliography.md
  - Reference:
      - Options, warnings, commands: reference.md
      - Python API: api.md
      - Saved format: saved-format.md
  - Contributing:
      - Architecture: architecture.md
      - Core types: core-types.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub gives, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            extensions: [docs/site_docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            preload_modules: [meshes]
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false

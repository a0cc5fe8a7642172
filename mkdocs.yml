site_name: tspgeo
site_description: The shortest trip through a layer of places.

theme:
  name: material
  font: false # the site needs no network
  features: [content.code.copy, navigation.sections]

nav:
  - Begin:
      - index.md
      - platforms.md
      - recipes.md
      - alternatives.md
  - Make a route:
      - input.md
      - addresses.md
      - shapes.md
      - streets.md
  - Plan for drivers:
      - day.md
      - plans.md
      - rules.md
      - cells.md
      - changes.md
      - weeks.md
  - Use the result:
      - map.md
      - driving.md
      - output.md
  - Work in:
      - qgis.md
      - geopandas.md
  - Other costs:
      - routers.md
      - costs.md
  - Methods:
      - distance.md
      - insertion.md
      - search.md
      - bound.md
      - proof.md
      - fleet-search.md
      - benchmarks.md
  - Reference:
      - command.md
      - api.md
      - vrplib.md
      - plugins.md
      - glossary.md
      - architecture.md

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            heading_level: 3
            inherited_members: true
            members_order: source
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false
            filters: ["!^_"]

hooks:
  - scripts/command_reference.py

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

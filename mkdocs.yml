site_name: Harmonic Tree
site_dir: out/site
use_directory_urls: false # so that the site can be read from the disk

theme:
  name: material
  font: false # the theme would load its fonts from the network
  features: [navigation.sections, navigation.footer, content.code.copy]

hooks: [tools/site_links.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [ht_bringup, ht_common, ht_planner, ht_potentials]
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Contents: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/cookbook.md
      - how-to/operator-page.md
      - how-to/long-missions.md
      - how-to/gazebo.md
      - how-to/docker.md
      - how-to/first-run.md
      - how-to/footprints.md
      - how-to/sensors.md
      - how-to/known-maps.md
      - how-to/troubleshooting.md
      - how-to/tuning.md
      - how-to/network.md
      - how-to/replay.md
      - how-to/python.md
      - how-to/public-data.md
  - Explanations:
      - explanation/method.md
      - explanation/architecture.md
      - explanation/perception.md
      - explanation/task-planning.md
      - explanation/planning.md
      - explanation/potentials.md
      - explanation/control.md
      - explanation/faults.md
      - explanation/departures.md
  - Reference:
      - reference/mission-file.md
      - reference/tasks.md
      - reference/settings.md
      - reference/simulation.md
      - reference/lidars.md
      - reference/cli.md
      - reference/outputs.md
      - reference/ros.md
      - reference/python.md
      - reference/glossary.md
  - Measurements:
      - benchmarks.md
      - nav2-comparison.md

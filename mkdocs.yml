site_name: thermrig
strict: true
use_directory_urls: false
hooks: [docs/navigation.py]
exclude_docs: "*.py*"

theme:
  name: material
  # Labs are often offline, so the site loads nothing from elsewhere.
  font: false
  features: [navigation.sections, navigation.indexes, content.code.copy, search.highlight]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

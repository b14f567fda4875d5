site_name: thermrig
strict: true
use_directory_urls: false
hooks: [docs/navigation.py]
exclude_docs: "*.py*"
extra_css: [site.css]

theme:
  name: readthedocs
  # Labs are often offline, and the highlighter would be loaded from the internet.
  highlightjs: false

markdown_extensions:
  - toc: { permalink: "#" }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

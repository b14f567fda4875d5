"""The routes under /api/v1, a module for each topic. A docstring here is the text of the OpenAPI document."""

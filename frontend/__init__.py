"""The pages: templates, styles and ES modules that talk to the public API."""

"""How readings get in: file formats, sources and storage."""

"""The pages. They talk to the public API only."""

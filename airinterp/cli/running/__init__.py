"""The work of the commands that read files. It is apart from their flags, to keep --help quick."""

"""Bytes in, tables out. Nothing here needs Django.

`measurements`, `places` and `tracks` are the ways in. Each finds the `files`, opens them as
`sheets`, chooses the `columns` and reads their `cells`.
"""

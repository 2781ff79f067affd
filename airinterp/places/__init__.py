"""Outlines and place names that ship with the product, so that it needs no outside service."""

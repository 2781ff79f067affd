from django import template

from airinterp.surfaces.freshness import freshness

register = template.Library()
register.simple_tag(freshness)

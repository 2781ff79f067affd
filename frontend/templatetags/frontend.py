"""Tags that every page uses."""

from functools import cache
from pathlib import Path

from django import template
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString
from django.utils.translation import get_language
from django.utils.translation.trans_real import DjangoTranslation
from django.views.i18n import JavaScriptCatalog

register = template.Library()

_LOCALE = Path(__file__).parent.parent / "locale"


@register.simple_tag
def icon(name: str) -> SafeString:
    """One of the symbols in icons.html. It is decoration: the control around it needs a name."""
    return format_html('<svg class="icon" aria-hidden="true"><use href="#icon-{}"/></svg>', name)


@register.simple_tag(takes_context=True)
def theme(context: template.Context) -> str:
    """The page's own, or the reader's last choice. With neither, it is the system's."""
    cookies = getattr(context.get("request"), "COOKIES", {})
    asked = (context.get("theme"), cookies.get("theme"))
    return next((name for name in asked if name in ("light", "dark")), "")


@register.simple_tag
def script_translations() -> SafeString:
    """The catalogue that i18n.js reads. In the page, it costs no request and is never stale."""
    return _catalogue(get_language())


@cache
def _catalogue(language: str) -> SafeString:
    view = JavaScriptCatalog()
    view.translation = DjangoTranslation(language, domain="djangojs", localedirs=[str(_LOCALE)])
    return json_script(view.get_catalog(), "translations")

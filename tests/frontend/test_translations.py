import re
import shutil

import polib
import pytest

from scripts.translate import CATALOGUES, DOMAINS, extract

pytestmark = pytest.mark.parametrize("domain", DOMAINS)

ADVICE = "Run scripts/translate.py"


def written(domain):
    return polib.pofile(str(CATALOGUES / f"{domain}.po"))


def texts(catalogue):
    return {e.msgid_with_context: [*e.msgstr_plural.values()] or [e.msgstr] for e in catalogue}


def test_the_catalogue_has_the_messages_of_the_source_and_no_others(domain):
    if shutil.which("xgettext") is None:
        pytest.skip("gettext is not installed")
    assert texts(written(domain)).keys() == texts(extract(domain)).keys(), ADVICE


def test_every_message_is_translated(domain):
    assert [entry.msgid for entry in written(domain) if not entry.translated()] == []


def test_translations_keep_their_placeholders_and_tags(domain):
    def slots(text):
        return sorted(re.findall(r"%\(\w+\)[sd]|%%|<[^>]+>", text))

    for entry in written(domain):
        translation = entry.msgstr or entry.msgstr_plural[1]
        assert slots(translation) == slots(entry.msgid_plural or entry.msgid), entry.msgid


def test_the_compiled_catalogue_is_current(domain):
    assert texts(polib.mofile(str(CATALOGUES / f"{domain}.mo"))) == texts(written(domain)), ADVICE

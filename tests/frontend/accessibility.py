"""Runs axe-core on a page."""

from axe_playwright_python.sync_playwright import Axe

# Preloading serves only the rule on audio, and adds styles that the pages' policy refuses.
_OPTIONS = {"resultTypes": ["violations"], "preload": False}
_SERIOUS = """async (options) => (await axe.run(options)).violations
  .filter(({ impact }) => ["serious", "critical"].includes(impact))
  .flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.target} ${node.failureSummary}`))
"""


def assert_accessible(page):
    """Fails on a serious or critical violation, and says where it is."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    found = page.evaluate(_SERIOUS, _OPTIONS)
    assert not found, "\n".join([page.url, *found])

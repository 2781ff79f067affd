"""Runs axe-core on a page."""

from axe_playwright_python.sync_playwright import Axe


def assert_accessible(page):
    """Fails on a serious or critical violation, and says where it is."""
    found = [
        f"{violation['id']}: {node['target']} {node['failureSummary']}"
        for violation in Axe().run(page).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
    assert not found, "\n".join(found)

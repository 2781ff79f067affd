import os
import subprocess
import sys
from pathlib import Path

from interpolation import kernel_cache
from interpolation.warmup import warm_up

CALLEE = """
from interpolation.compiling import inner

@inner
def value():
    return {}
"""
CALLER = """
from interpolation.compiling import lean
from sums.callee import value
from sums.constants import MORE

@lean
def total():
    return value() + MORE
"""


def test_a_kernel_is_compiled_again_when_what_it_calls_or_imports_changes(tmp_path, monkeypatch):
    def total(value, more):
        (tmp_path / "sums/callee.py").write_text(CALLEE.format(value))
        (tmp_path / "sums/constants.py").write_text(f"MORE = {more}")
        kernel_cache.fingerprint.cache_clear()
        try:
            from sums.caller import total

            return total(), "loaded" if total.stats.cache_hits else "compiled"
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "sums"]:
                del sys.modules[name]

    (tmp_path / "sums").mkdir()
    (tmp_path / "sums/caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert total(1, 10) == (11, "compiled")
    assert total(1, 10) == (11, "loaded")
    assert total(2, 10) == (12, "compiled")
    assert total(2, 20) == (22, "compiled")


def test_numba_is_imported_only_for_kernels_and_its_compiler_only_to_compile():
    warm_up()
    script = """if True:
        import sys, interpolation.validation
        print("numba" in sys.modules)
        import interpolation.warmup
        interpolation.warmup.warm_up()
        print("scipy.linalg" in sys.modules)
    """
    environment = os.environ | {"PYTHONPATH": str(Path(kernel_cache.__file__).parents[1])}
    imported = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert imported.split() == ["False", str(not kernel_cache.QUICK_LOADING)]

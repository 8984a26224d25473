"""The public names, the direction of imports, and what an import costs."""

import ast
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import mwdesign as mw

PACKAGE = Path(mw.__file__).parent
#: Each layer imports only from those before it. Layers in one string do not import each other.
LAYERS = ["_version _moved errors", "exact", "numerics", "core", "spectral", "analysis"]
LAYERS += ["construct", "transform", "apply", "catalog", "io", "plotting", "api", "torch", "cli"]
LAYERS += ["__main__"]
#: Programs are written against these. The list may grow, but nothing ever leaves it.
PUBLIC = """
AccuracyWarning Analysis ConvergenceError Factorization FileFormatError FilterBank
InvalidFilterError MwdesignError NoClosedFormError ProductFilter adapt analyze approximation_order
balance cascade compare complete denoise design dwt dwt2 factorize filter_bank idwt idwt2
integer_wavedec integer_waverec iswt iswt2 load optimize plot plot_coefficients plot_convergence
plot_response product_filter save sobolev swt swt2 to_pywt wavedec wavedec2 wavedecn wavelist
waverec waverec2 waverecn
"""
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


@cache
def imported_by(module):
    """The package's modules that this one imports anywhere, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in MODULES else node.module for name in names}
    return found & set(MODULES) - {module}


def depth(module):
    """The package itself, which offers the public names, stands just before the command line."""
    layer = f"{module}.torch".split(".")[1]
    return next(n for n, layers in enumerate(LAYERS) if layer in layers.split())


def test_the_public_names():
    assert mw.__all__ == PUBLIC.split()


@pytest.mark.parametrize("name", PUBLIC.split())
def test_a_public_name_is_documented(name):
    assert getattr(mw, name).__doc__


def test_imports_point_one_way():
    pairs = [(module, other) for module in MODULES for other in imported_by(module)]
    assert [(a, b) for a, b in pairs if depth(b) > depth(a)] == []


def test_imports_have_no_cycle():
    order = TopologicalSorter({module: imported_by(module) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_no_two_files_share_a_name():
    counts = Counter(path.name for path in MODULES.values())
    assert [name for name, count in counts.items() if count > 1] == ["__init__.py"]


def test_no_folder_passes_a_dozen_files():
    counts = Counter(path.parent for path in MODULES.values() if path.name != "__init__.py")
    assert [folder.name for folder, count in counts.items() if count > 12] == []


@pytest.mark.parametrize(
    "code", ["", "mw.factorize([2.0, 1.0])", "mw.waverec(mw.wavedec(range(99), 'ghm'))"]
)
def test_heavy_libraries_wait_until_they_are_needed(code):
    check = "assert not {'sympy', 'matplotlib', 'torch'} & set(sys.modules)"
    script = f"import sys, mwdesign as mw\n{code}\n{check}"
    assert subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent).returncode == 0

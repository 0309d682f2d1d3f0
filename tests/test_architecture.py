"""What docs/architecture.md promises of the package's layout."""

import ast
from collections import defaultdict

from renderer.integrators.kernels import PACKAGE, SOURCES


def sources():
    return [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]


def repeated(pairs):
    homes = defaultdict(list)
    for name, path in pairs:
        homes[name].append(str(path.relative_to(PACKAGE)))
    return {name: paths for name, paths in homes.items() if len(paths) > 1}


def test_no_two_files_share_a_name():
    assert repeated((path.name, path) for path in sources()) == {}


def test_only_classes_that_every_plugin_has_share_a_name():
    classes = (
        (node.name, path)
        for path in sources()
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert set(repeated(classes)) == {"Keys", "Driver"}


def names_in_kernel_code(tree):
    for node in ast.walk(tree):
        marks = {getattr(mark, "id", "") for mark in getattr(node, "decorator_list", ())}
        if marks & {"inline", "outlined", "entry"}:
            yield from (name.id for name in ast.walk(node) if isinstance(name, ast.Name))


def test_the_cache_key_covers_every_file_that_kernel_code_is_in_or_takes_a_name_from():
    needed = set()
    for path in PACKAGE.rglob("*.py"):
        if "renderer.jit.language" not in (text := path.read_text("utf-8")):
            continue
        tree = ast.parse(text)
        if used := set(names_in_kernel_code(tree)):
            needed.add(path)
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("renderer."):
                home = PACKAGE.parent.joinpath(*node.module.split("."))
                for alias in (alias for alias in node.names if (alias.asname or alias.name) in used):
                    needed.add((home / alias.name if home.is_dir() else home).with_suffix(".py"))
    assert PACKAGE / "color" / "upsampling_table.py" in needed
    assert not needed - {path for pattern in SOURCES for path in PACKAGE.glob(pattern)}

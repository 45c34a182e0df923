"""The list of kernels is what keeps the compiler away from a moving robot."""

import ast
from importlib import import_module
from pathlib import Path

from ht_common.kernels.compiled import InnerKernel
from ht_common.kernels.listing import entries, type_text

ROOT = Path(__file__).parents[2]


def modules():
    for path in sorted(ROOT.glob("ht_*/ht_*/**/*.py")):
        if not {"ros", "node.py", "__main__.py", "__init__.py"} & {*path.parts}:
            yield path, import_module(".".join(path.relative_to(ROOT).with_suffix("").parts[1:]))


def named_by_python(tree):
    """The dotted names in a module's functions, other than its kernels."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name | ast.Attribute):
            yield ast.unparse(node.func)
        if not any(ast.unparse(each) == "kernel" for each in getattr(node, "decorator_list", ())):
            yield from named_by_python(node)


def test_every_kernel_that_python_calls_is_listed():
    unlisted = set()
    for path, module in modules():
        if path.name != "jet.py":  # its operators are for kernels, and for tests
            for name in named_by_python(ast.parse(path.read_text())):
                value = module
                for part in name.split("."):
                    value = getattr(value, part, None)
                unlisted |= {f"{path.name}: {name}"} if isinstance(value, InnerKernel) else set()
    assert not unlisted, "run `make kernel-list`, with a mission in tools/list_kernels.py that calls these"


def test_the_list_reads_back_as_it_was_written():
    assert len(entries()) > 50
    assert all(", ".join(map(type_text, entry.types)) == entry.arguments for entry in entries())


def test_no_kernel_that_borrows_is_handed_a_new_array():
    """numba does not check this, and the memory would be corrupted."""

    def with_callees(kernel):
        function = kernel.py_func
        yield function
        for name in function.__code__.co_names:
            if hasattr(callee := function.__globals__.get(name), "py_func") and callee is not kernel:
                yield from with_callees(callee)

    functions = set()
    for _, module in modules():
        for each in vars(module).values():
            if hasattr(each, "py_func") and each.targetoptions.get("_nrt") is False:
                functions.update(with_callees(each))
    assert len(functions) > 50
    assert not [each for each in functions if "array" in str(each.__annotations__["return"]).lower()]

"""A second copy of the firmware, on the stock back end, whose loops raise where a board would go wrong.

That is: a result beyond 32 bits, a shift by more than 31, or an index outside its array.
"""

import ast
import builtins
import contextlib
import types

from uqrs_host.install.sources import LIBRARY


def _within(value, low, high, line):
    if not low <= value <= high:
        raise OverflowError(f"{value} at line {line}")
    return value


def _guard(node, low, high):
    limits = [ast.Constant(value) for value in (low, high, node.lineno)]
    return ast.copy_location(ast.Call(ast.Name("_within", ast.Load()), [node, *limits], []), node)


class _Checker(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        node.decorator_list = []
        return self.generic_visit(node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, (ast.LShift, ast.RShift)):
            node.right = _guard(node.right, 0, 31)
        return _guard(node, -(2**31), 2**31 - 1)

    def visit_AugAssign(self, node):
        operation = ast.copy_location(ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value), node)
        ast.fix_missing_locations(operation)
        return ast.copy_location(ast.Assign([node.target], self.visit(operation)), node)

    def visit_Subscript(self, node):
        self.generic_visit(node)
        node.slice = _guard(node.slice, 0, 2**31)
        return node


@contextlib.contextmanager
def load_checked():
    modules = {}

    def importer(name, globals=None, locals=None, fromlist=(), level=0):
        if name.split(".")[0] != "uqrs":
            return builtins.__import__(name, globals, locals, fromlist, level)
        if name not in modules:
            path = LIBRARY.parent / name.replace(".", "/")
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            if name == "uqrs.kernels.vector" or not path.exists():
                raise ImportError(name)
            tree = ast.parse(path.read_text())
            if path.name.startswith("loop_"):
                tree.body = [_Checker().visit(n) if isinstance(n, ast.FunctionDef) else n for n in tree.body]
            for node in ast.walk(tree):  # numba could not compile a driver of these loops
                if isinstance(node, ast.FunctionDef):
                    node.decorator_list = [d for d in node.decorator_list if ast.unparse(d) != "driver"]
            module = modules[name] = types.ModuleType(name)
            vars(module).update(__builtins__={**vars(builtins), "__import__": importer}, _within=_within)
            exec(compile(ast.fix_missing_locations(tree), path, "exec"), vars(module))
        for item in fromlist or ():
            if item != "_" and not hasattr(modules[name], item):
                setattr(modules[name], item, importer(f"{name}.{item}"))
        return modules[name]

    yield importer("uqrs")

import ast
import re
import sys
from pathlib import Path
from subprocess import run

import netrel

PACKAGE = Path(netrel.__file__).parent
RECORDING_WARMUP = """
from netrel.cli.app import main
from netrel.support import jit

called = set()

def recorded(function, dispatcher=jit._dispatcher):
    called.add(f"{function.__module__}.{function.__name__}")
    return dispatcher(function)

jit._dispatcher = recorded
try:
    main(["warmup"])
finally:
    print(*called)
"""


def kernels():
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        text = path.read_text(encoding="utf-8")
        yield from (f"{module}.{name}" for name in re.findall(r"kernel_around\(solve, (\w+)", text))
        for node in ast.parse(text).body:
            decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
            if {"kernel", "portable_kernel"} & set(decorators):
                yield f"{module}.{node.name}"


def test_warmup_compiles_every_kernel():
    """A kernel that is missing here needs a question in cli/warmup_jobs.py."""
    command = [sys.executable, "-c", RECORDING_WARMUP]
    result = run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    assert set(result.stdout.split()) == set(kernels())
    assert all(" compil" in line for line in result.stderr.splitlines()), result.stderr

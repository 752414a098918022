"""A model's names and docs stay text in its C."""

import re

import yaml

from support.generated_checks import check_kernel
from support.generated_kernels import OpenKernel

NAMES = ["int", "double", "w", "m", "site", "row", "I", "NAN", "LANES", "SLOTS", "X0_int", "y1", "lambda"]
NAMES += ["gamma", "élan", "èlan", "狼", "_", "__", "sum0", "v0", "i0"]
NAMES += ["a" * 200, "a" * 201]
TITLES = [
    "*/ INJECTED(); /*",
    "/* nested",
    "trigraph ??/",
    "??=define INJECTED",
    "ends in \\",
    '"; INJECTED("',
]
TITLES += ["{{ 1 / 0 }} {% raw %}", "%s %n {0} \\1", "// é 狼", "return for (", "*" * 300 + "/"]


def test_names_and_docs_are_never_code():
    events = {
        title: {
            "doc": title,
            "rate": f"{name} * k{name} + l{name}",
            "effect": f"let v = {name}; {name} = v + 1",
        }
        for title, name in zip(TITLES, NAMES, strict=False)
    }
    model = {
        "doc": "\n#error INJECTED\n*/",
        "parameters": {f"k{name}": {"value": n + 1, "doc": "*/ INJECTED"} for n, name in enumerate(NAMES)},
        "species": dict.fromkeys(NAMES, 1),
        "let": {f"l{name}": f"{name} + k{name}" for name in NAMES},
        "events": events,
        "actions": {f"{title}!": {"trigger": "int > 3", "effect": "w += 1"} for title in TITLES},
    }
    kernel = OpenKernel(yaml.safe_dump(model, allow_unicode=True, width=10**6))
    assert kernel.source.isascii()
    assert "??" not in kernel.source
    # It appears only in comments, and as plain letters in numbered identifiers.
    assert "INJECTED" in kernel.source
    assert "INJECTED" not in re.sub(r"/\*.*?\*/|\b[XPK]\d+_\w*", "", kernel.source)
    check_kernel(kernel, moments=1)

"""The package has just the items that tests/api/public.txt lists."""

import inspect

import faultsmith
import librelane_plugin_faultsmith as plugin
from conftest import ROOT


def members(name, item):
    yield name
    if inspect.isfunction(item):
        for index, parameter in enumerate(inspect.signature(item).parameters.values()):
            place = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{index}: "
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            yield f"{name}({place}{parameter.name}{default})"
    elif inspect.isclass(item):
        names = [*vars(item), *inspect.get_annotations(item)]
        for member in (member for member in names if not member.startswith("_")):
            yield from members(f"{name}.{member}", getattr(item, member, None))


def public_lines():
    found = {line for name in faultsmith.__all__ for line in members(name, getattr(faultsmith, name))}
    found |= {f"Error.{name}" for name in vars(faultsmith.Error("", "", "", "", None, None))}
    found |= {f"librelane {name}" for name in plugin.__all__}
    for step in (plugin.InsertScan, plugin.GeneratePatterns):
        found |= {f"librelane {step.id} {name}" for name in [*(one.name for one in step.config_vars), *step.outputs]}
    return sorted(f"python {line}" for line in found)


def test_the_package_has_just_what_the_list_says():
    listed = (ROOT / "tests/api/public.txt").read_text().splitlines()
    assert public_lines() == [line for line in listed if line.startswith("python ")]

"""What has been released keeps working: public_interface.txt may grow, never shrink.

To add new names to it: ./dev exec python3 tests/test_public_interface.py
"""

import argparse
import importlib
import inspect
import re
from pathlib import Path

import yaml
from gnuradio import ici
from gnuradio.ici import cli

PINNED = Path(__file__).with_name("public_interface.txt")
MODULES = ["kernels", "estimators", "pulses", "pulse_design", "theory", "flowgraphs"]
OTHERS = [
    "lab.sweep.compare",
    "lab.settings.Sweep",
    "lab.settings.Result",
    "lab.papers.regenerate",
    "recordings.open_recording",
    "recordings.iq_writer",
    "radio.Radio",
    "radio.Capture",
    "radio.transmit",
    "packets.Tally",
]


def parameters(function):
    """Names in order, with their defaults. pybind11 keeps its signature in the docstring."""
    try:
        found = [
            (each.name, "" if each.default is each.empty else repr(each.default))
            for each in inspect.signature(function).parameters.values()
        ]
    except ValueError:
        arguments = re.sub(
            r"\[[^\]]*\]", "", function.__doc__.partition("(")[2].partition(") ->")[0]
        )
        found = re.findall(r"(\w+): [\w.]+(?: = ([^,]+))?", arguments)
    return " ".join(
        f"{name}={default}" if default else name for name, default in found if name != "self"
    )


def describe(name, member):
    if not callable(member):
        yield name
    elif not isinstance(member, type):
        yield f"{name}: {parameters(member)}"
    else:
        yield f"{name}: {parameters(member if issubclass(member, tuple) else member.__init__)}"
        for key, value in vars(member).items():
            if not key.startswith("_") and (isinstance(value, property) or callable(value)):
                yield from describe(f"{name}.{key}", value)


def interface():
    for name in ici.__all__:
        yield from describe(name, getattr(ici, name))
    for module_name in MODULES:
        module = importlib.import_module(f"gnuradio.ici.{module_name}")
        for name, member in vars(module).items():
            if not name.startswith("_") and (
                getattr(member, "__module__", "") == module.__name__ or name.isupper()
            ):
                yield from describe(f"{module_name}.{name}", member)
    for path in OTHERS:
        module_name, _, name = path.rpartition(".")
        yield from describe(
            path, getattr(importlib.import_module(f"gnuradio.ici.{module_name}"), name)
        )

    for path in sorted(Path(__file__).parents[1].glob("grc/*.yml")):
        block = yaml.safe_load(path.read_text())
        yield f"grc {block['id']}: " + " ".join(
            parameter["id"] for parameter in block["parameters"]
        )
        for side in ("inputs", "outputs"):
            yield f"grc {block['id']} {side}: " + " ".join(
                port.get("id") or port["dtype"] for port in block.get(side, ())
            )

    (commands,) = (
        action
        for action in cli.make_parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    )
    for command, parser in commands.choices.items():
        yield f"gr_ici {command}: " + " ".join(
            sorted(flag for action in parser._actions for flag in action.option_strings)
        )


def as_table(lines):
    return {name: words.split() for name, _, words in (line.partition(":") for line in lines)}


def test_released_interface_is_kept():
    now, released = as_table(interface()), as_table(PINNED.read_text().splitlines())
    for name, words in released.items():
        if name.startswith(("grc", "gr_ici")):
            assert set(words) <= set(now[name]), name
        else:
            assert now[name][: len(words)] == words, name


if __name__ == "__main__":
    test_released_interface_is_kept()
    PINNED.write_text("".join(line.rstrip() + "\n" for line in interface()))

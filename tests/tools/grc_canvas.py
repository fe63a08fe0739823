"""Lays flowgraphs out as GRC does: grc_canvas.py FOLDER FLOWGRAPH...

Saves a picture of each, and prints their errors and their blocks' extents as JSON.
"""

import json
import sys
from pathlib import Path

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402

Utils = sys.modules["gnuradio.grc.gui.Utils"]  # imported first, it would go round in a circle

SHOWN = ("TOGGLE_SHOW_PARAMETER_EVALUATION", "TOGGLE_SHOW_BLOCK_COMMENTS")
platform = Platform(
    version=gr.version(),
    version_parts=("3", "10", "0"),
    prefs=gr.prefs(),
    install_prefix=gr.prefix(),
)
platform.build_library()
application = Gtk.Application()
application.set_default()
sys.modules["gnuradio.grc.gui.canvas.flowgraph"]._ContextMenu = id  # it needs the main window
for name, action in vars(sys.modules["gnuradio.grc.gui.Actions"]).items():
    if name.startswith("TOGGLE_"):  # a new user's settings
        action.get_active = lambda name=name: name in SHOWN


def with_comment(block):
    (left, top, *own), (_, _, *comment) = block.get_extents(), block.get_extents_comment()
    return [float(each) for each in (left, top, *map(max, own, comment))]


canvases = {}
for path in map(Path, sys.argv[2:]):
    flowgraph = platform.make_flow_graph(str(path))
    flowgraph.update()
    Utils.make_screenshot(flowgraph, str(Path(sys.argv[1], f"{path.stem}.png")))
    canvases[path.stem] = {
        "errors": [f"{element}: {message}" for element, message in flowgraph.iter_error_messages()],
        "extents": {block.name: with_comment(block) for block in flowgraph.blocks},
    }
print(json.dumps(canvases))

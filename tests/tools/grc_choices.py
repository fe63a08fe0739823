"""Runs the code that GRC makes for each choice in each block, and prints how many."""

import re

from gnuradio import gr, ici
from gnuradio.grc.core.platform import Platform

platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
n_made = 0
# The windows need a screen, and run in the examples.
for key in (key for key in platform.blocks if re.fullmatch("ici_.*(?<!_view)(?<!_panel)", key)):
    flowgraph = platform.make_flow_graph()
    block = flowgraph.new_block(key)
    block.params["id"].set_value("made")
    if key.startswith("ici_self_cancel"):
        block.params["n_carriers"].set_value("48")
    if key == "ici_file_sender":
        block.params["path"].set_value(__file__)
    choices = [
        (param, option)
        for param in block.params.values()
        if param.category == "General"
        for option in param.options
    ]
    for param, option in choices or [(block.params["id"], "made")]:
        default = param.value
        param.set_value(option)
        flowgraph.rewrite()
        flowgraph.validate()
        assert not [error for error in block.get_error_messages() if "connected" not in error], (
            key,
            option,
            block.get_error_messages(),
        )
        scope = {"ici": ici, "self": type("Top", (), {})}
        exec(
            block.templates.render("var_make") or "made = " + block.templates.render("make"), scope
        )
        scope["self"].set_made = id
        for callback in block.templates.render("callbacks"):
            eval(callback if callback.startswith("self.") else "made." + callback, scope)
        param.set_value(default)
        n_made += 1
print(n_made)

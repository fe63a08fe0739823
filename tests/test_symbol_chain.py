"""The chain of the tutorial, from GRC's defaults and with each method."""

import itertools
import re
import runpy

import numpy as np
import pytest
import yaml
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs
from harness import TIMEOUT_S, execute, run
from signals import qpsk

CHAIN = (
    "symbol_source symbol_mapper carrier_placer symbol_shaper channel cfo_estimator cfo_corrector "
    "symbol_receiver carrier_picker symbol_demapper symbol_slicer error_rate"
).split()
N_POINTS = 20_000


def from_grc(names, with_settings, **changes):
    """The class that GRC makes of these blocks, with their defaults but for `changes`."""
    parameters = {name: {"config": "symbols"} if with_settings else {} for name in names}
    parameters |= {
        "error_rate": {},
        "symbols": {},
        "head": {"type": "byte", "num_items": str(N_POINTS)},
    }
    parameters["channel"] |= {"snr_db": "25"}
    ids = {name: f"ici_{name}" for name in names} | {
        "head": "blocks_head",
        "symbols": "ici_symbol_config",
    }
    state = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    flowgraph = {
        "options": {
            "parameters": {"id": "chain", "generate_options": "no_gui", "run_options": "run"},
            "states": state,
        },
        "blocks": [
            {
                "name": f"the_{name}".replace("the_symbols", "symbols"),
                "id": ids[name],
                "parameters": parameters[name] | changes.get(name, {}),
                "states": state,
            }
            for name in ids
        ],
        "connections": [
            *(
                [f"the_{a}", "0", f"the_{b}", "0"]
                for a, b in itertools.pairwise([*names[:-1], "head", names[-1]])
            ),
            ["the_symbol_source", "1", "the_error_rate", "1"],
        ],
        "metadata": {"file_format": 1},
    }
    with open("chain.grc", "w") as file:
        yaml.safe_dump(flowgraph, file)
    execute("grcc", "-o", ".", "chain.grc")
    with open("chain.py") as file:
        return file.read()


def n_errors(code, cfo, seed=0):
    code = re.sub(r"(symbol_source\(.*, )0\)", rf"\g<1>{seed})", code).replace(
        "seed=0", f"seed={seed}"
    )
    with open("seeded.py", "w") as file:
        file.write(code)
    flowgraph = runpy.run_path("seeded.py")["chain"]()
    flowgraph.the_channel.set_cfo(cfo)
    flowgraphs.run(flowgraph, TIMEOUT_S)
    assert flowgraph.the_error_rate.n_compared() == N_POINTS
    return flowgraph.the_error_rate.n_errors()


@pytest.mark.parametrize("left_out", ["", "mapper"])
def test_defaults_give_no_errors(here, left_out):
    code = from_grc([name for name in CHAIN if not left_out or left_out not in name], False)
    assert [n_errors(code, cfo, seed) for cfo in (0, 0.2) for seed in range(8)] == [0] * 16


def test_one_settings_block_sizes_them_all(here):
    settings = {"fft_len": "256", "cp_len": "40", "modulation": "16qam"}
    assert (
        n_errors(from_grc(CHAIN, True, symbols=settings, cfo_estimator={"method": "ekf"}), 2.7) == 0
    )


def error_rate(config, cfo, estimator=None, equalises=False, group=0, scheme="polynomial"):
    source, errors = ici.symbol_source(config, 1), ici.error_rate()
    chain = [
        group and ici.symbol_mapper(config, group, scheme),
        ici.carrier_placer(config),
        ici.symbol_shaper(config),
        ici.channel(config.fft_len, cfo, 25, signal_power=None),
        estimator and ici.cfo_estimator(**config.estimator_settings(estimator)),
        estimator and not equalises and ici.cfo_corrector(config.fft_len),
        ici.symbol_receiver(config),
        equalises and ici.ici_equalizer(config.fft_len),
        ici.carrier_picker(config),
        group and ici.symbol_demapper(config, group, scheme),
        ici.symbol_slicer(config),
        blocks.head(gr.sizeof_char, N_POINTS),
    ]
    flowgraph = gr.top_block()
    flowgraph.connect(source, *filter(None, chain), errors)
    flowgraph.connect((source, 1), (errors, 1))
    flowgraphs.run(flowgraph, TIMEOUT_S)
    return errors.n_errors() / errors.n_compared()


@pytest.mark.parametrize(
    ("config", "cfo", "method"),
    [
        *(
            ({}, 0.3, {"estimator": name})
            for name in ("cyclic_prefix", "cyclic_prefix_blind", "moose")
        ),
        ({}, 1.7, {"estimator": "repeated"}),
        ({}, 3.3, {"estimator": "classen"}),
        ({}, -3.3, {"estimator": "ekf"}),
        ({"cp_len": 9}, 3.3, {"estimator": "ekf_tracking"}),
        ({}, 0.3, {"estimator": "cyclic_prefix", "equalises": True}),
        *(({}, 0.3, {"group": group}) for group in (2, 3, 4)),
        *(
            ({"cp_len": 64, "pulse": "idjlc", "placement": place}, 0.25, {})
            for place in ("receiver", "transmitter", "split")
        ),
    ],
    ids=str,
)
def test_each_method_mends_what_plain_ofdm_gets_wrong(config, cfo, method):
    assert error_rate(ici.SymbolConfig(**config), cfo, **method) == 0
    assert error_rate(ici.SymbolConfig(), cfo) > 0.01


def test_placer_and_picker_against_numpy(rng):
    config, points = ici.SymbolConfig(n_data_symbols=3), qpsk(rng, 7 * 48 - 5)
    symbols = run(points, ici.carrier_placer(config)).data
    data = symbols[[2, 3, 4, 7, 8, 9, 12]]
    np.testing.assert_allclose(
        data[:, config.data_carriers].ravel(), np.pad(points, (0, 5)), atol=1e-6
    )
    assert np.all(data[:, config.pilot_carriers] == config.pilot_symbols) and len(symbols) == 13
    turned = symbols * np.exp(2j * np.pi * rng.random((13, 1)))
    np.testing.assert_allclose(run(turned, ici.carrier_picker(config)).data[:-5], points, atol=1e-5)

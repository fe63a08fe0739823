"""The GRC files, and the examples built from them."""

import itertools
import json
import os
import re
import runpy
import sys

import numpy as np
import pytest
import wifi_frames
import yaml
from gnuradio import ici
from harness import GR_ICI, ROOT, execute

BLOCKS = {
    block["id"]: block
    for block in (yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.yml")))
}
EXAMPLES = sorted(ROOT.glob("examples/*.grc"))
ON_A_SCREEN = ["xvfb-run", "--auto-servernum", f"--server-num={100 + os.getpid() % 500 * 4}"]


def compiled(path, folder):
    execute("grcc", "-o", folder, path)
    return folder / f"{path.stem}.py"


def readings(text):
    """The words that an example prints at its end, each with the numbers after it."""
    return {
        name: [float(value) for value in values.split()]
        for name, values in re.findall(r"\b([a-z]+)((?: [-\d.e]+(?=\s))+)", text)
    }


def test_every_block_has_a_file_a_docstring_and_an_example():
    classes = {
        name: made
        for name in ici.__all__
        if isinstance(made := getattr(ici, name), type) and name.islower()
    }
    assert all(made.__doc__ and f"ici_{name}" in BLOCKS for name, made in classes.items())
    assert all(block["documentation"] and block["asserts"] for block in BLOCKS.values())
    assert BLOCKS.keys() <= {
        block["id"] for path in EXAMPLES for block in yaml.safe_load(path.read_text())["blocks"]
    }


@pytest.mark.parametrize(
    "word", ["cyclic prefix", "van de beek", "repeated", "moose", "classen", "ekf", "kalman"]
)
def test_block_search_finds_each_estimator(word):
    assert any(word in block["label"].lower() for block in BLOCKS.values())


def test_every_choice_in_every_block_makes_working_code(here):
    script = ROOT / "tests/tools/grc_choices.py"
    assert int(execute(sys.executable, script).out.split()[-1]) > 100


def test_generated_block_files_are_current():
    generator = runpy.run_path(str(ROOT / "grc/generate.py"))
    committed = {
        path.name: text
        for path in ROOT.glob("grc/*.yml")
        if (text := path.read_text()).startswith(generator["NOTICE"])
    }
    assert committed == generator["files"](), "run: ./dev exec python3 grc/generate.py"


def test_link_settings_offer_every_pulse():
    (pulse,) = (each for each in BLOCKS["ici_link_config"]["parameters"] if each["id"] == "pulse")
    assert pulse["options"] == ["none", *ici.pulses.NAMES, "optimal"]


def test_pulse_defaults_are_pythons():
    for block in (BLOCKS["ici_pulse_shaper"], BLOCKS["ici_pulse_receiver"]):
        defaults = {parameter["id"]: parameter["default"] for parameter in block["parameters"]}
        for name in ici.pulses.NAMES:
            for key, value in ici.pulses.get(name).parameters.items():
                assert float(defaults["alpha" if key == "alpha" else f"{name}_{key}"]) == value


def test_no_block_is_red_or_overlaps(here):
    done = execute(
        *ON_A_SCREEN, sys.executable, ROOT / "tests/tools/grc_canvas.py", here, *EXAMPLES
    )
    for name, canvas in json.loads(done.out.splitlines()[-1]).items():
        assert not canvas["errors"], name
        # What a 1920 by 1080 screen leaves for the canvas.
        assert all(
            right < 1640 and bottom < 900 for *_, right, bottom in canvas["extents"].values()
        ), name
        for (first, a), (second, b) in itertools.combinations(canvas["extents"].items(), 2):
            assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (
                name,
                first,
                second,
            )


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_canvas_explains_itself(path):
    blocks = yaml.safe_load(path.read_text())["blocks"]
    assert any(block["parameters"].get("comment") for block in blocks if block["id"] != "snippet")


def shown(name, folder, *changes, prefix=()):
    screen = [*ON_A_SCREEN, "--server-args=-screen 0 1366x768x24", "env", f"HOME={folder}"]
    script = compiled(ROOT / f"examples/{name}.grc", folder)
    command = [sys.executable, ROOT / "tests/tools/window.py", script, "window.png", *changes]
    window = json.loads(execute(*prefix, *screen, *command).out.splitlines()[-1])
    assert window["hidden"] == [0, 0] and window["slider_share"] < 0.1
    assert window["size"][0] <= 1366 and window["size"][1] <= 730
    return window["panel"] or window["n_points"]


def test_no_stale_picture(here):
    n_points = shown("link_simulated", here, "cfo=7.3")
    assert n_points["before_plot"] == 0 < n_points["after_plot"]


@pytest.mark.parametrize(
    ("name", "change"), [("estimators", "cfo=3.3"), ("pulse_shaping", "pulse='rc'")]
)
def test_widest_windows_open_whole(here, name, change):
    assert all(shown(name, here, change).values())


def test_the_link_panel_shows_the_link(here, isolated):
    execute(
        *isolated,
        *GR_ICI,
        *"tx --seed 0 --packets 4000 --device hackrf:air=air --freq 2.45001G".split(),
    )
    cfo_khz, snr_db, loss_percent = shown("hackrf_rx", here, "device='air=air'", prefix=isolated)
    # The two virtual crystals are 40 ppm apart.
    assert cfo_khz == pytest.approx(10 + 98, abs=0.1) and snr_db > 15 and loss_percent < 10


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        (
            "link_simulated",
            lambda got: got["before"][0] > 0.5 and got["after"] == [0] and got["delivered"][0] > 20,
        ),
        (
            "estimators",
            lambda got: got["estimates"] == pytest.approx([0.33] * 6, abs=0.02)
            and got["after"][0] < 0.01 < got["before"][0],
        ),
        ("symbol_chain", lambda got: got["after"] == [0] and got["compared"][0] > 10_000),
        (
            "self_cancellation",
            lambda got: got["after"][0] < 1e-4 < 0.01 < got["before"][0]
            and got["compared"][0] > 10_000,
        ),
        (
            "pulse_shaping",
            lambda got: got["after"][0] < 1e-4 < 0.01 < got["before"][0]
            and got["compared"][0] > 10_000,
        ),
        (
            "hfmsdd",
            lambda got: max(got["after"] + got["blind"]) < 0.005 < 0.05 < got["before"][0]
            and got["compared"][0] > 10_000,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_live_example(here, name, holds):
    command = [sys.executable, compiled(ROOT / f"examples/{name}.grc", here), "--seconds", "1.5"]
    got = readings(execute("env", "QT_QPA_PLATFORM=offscreen", *command).out)
    assert holds(got), got


def test_stock_drop_in(here):
    assert (
        readings(execute(sys.executable, compiled(ROOT / "examples/stock_drop_in.grc", here)).out)[
            "delivered"
        ][0]
        >= 198
    )


def test_own_geometry_example(here):
    got = readings(execute(sys.executable, compiled(ROOT / "examples/own_geometry.grc", here)).out)
    assert got["errors"] == [0] and got["compared"] == [32_000]


def test_file_transfer_example(here, rng):
    (here / "sent").write_bytes(data := rng.bytes(30_001))
    script = compiled(ROOT / "examples/file_transfer.grc", here)
    got = readings(execute(sys.executable, script, "--path", "sent").out)
    assert (here / "received/sent").read_bytes() == data and got["damaged"][0] > 30


def test_wifi_example(here):
    frame = wifi_frames.frame(wifi_frames.with_fcs(bytes(40)), 24)
    np.tile(np.pad(frame, 200), 3).astype(np.complex64).tofile("wifi.cf32")
    out = execute(sys.executable, compiled(ROOT / "examples/wifi_rx.grc", here)).out
    assert "delivered 3 damaged 0 skipped 0" in out and out.count("(mbps . 24)") == 3


def test_a_plot_settles_at_any_size():
    code = """
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
from gnuradio.ici import gui

view, resizes = gui.constellation_view("title", "errors"), []
view.widget.show()
view._plot.dots.getViewBox().sigResized.connect(resizes.append)
for width in range(380, 420, 8):
    view.widget.resize(width, 470)
    for _ in range(12):
        resizes.clear()
        application.sendPostedEvents()
        view.widget.grab()
    print(len(resizes), end="")
"""
    assert execute("env", "QT_QPA_PLATFORM=offscreen", sys.executable, "-c", code).out == "00000"


def test_hackrf_examples(here, isolated):
    transmit, receive = (
        [
            *isolated,
            *ON_A_SCREEN,
            sys.executable,
            compiled(ROOT / f"examples/hackrf_{end}.grc", here),
            "--device",
            "air=air",
        ]
        for end in ("tx", "rx")
    )
    assert "--freq" in execute(*transmit, status=1).err and not (here / "air").exists()
    (n_sent,) = readings(execute(*transmit, "--freq", "2.45G", "--seconds", "0.6").out)["sent"]
    got = readings(execute(*receive, "--seconds", "5").out)
    assert n_sent >= 5 and got["delivered"][0] >= 5 and got["damaged"][0] <= 1  # the last is cut


def test_usrp_examples(here, isolated):
    device = "type=soapy,driver=hackrf,air=air,bursts=1"
    transmit, receive = (
        [
            *isolated,
            *ON_A_SCREEN,
            sys.executable,
            compiled(ROOT / f"examples/usrp_{end}.grc", here),
            "--device",
            device,
            "--seconds",
            "1.5",
        ]
        for end in ("tx", "rx")
    )
    (n_sent,) = readings(execute(*transmit, "--freq", "2.45G").out)["sent"]
    assert readings(execute(*receive).out)["delivered"][0] >= 0.8 * n_sent > 5


def test_headless_script(here, rng):
    script = ROOT / "examples/send_file.py"
    (here / "sent").write_bytes(data := rng.bytes(50_001))
    execute(sys.executable, script, "sent", "got")
    assert (here / "got").read_bytes() == data and len(script.read_text().splitlines()) < 30

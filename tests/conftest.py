import json
import os
import subprocess
from pathlib import Path

import hypothesis
import numpy as np
import pytest

CAPTURES = Path(__file__).parents[2] / "shared" / "captures"

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.register_profile(
    "long", hypothesis.settings.get_profile("seeded"), max_examples=5000
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def captures():
    """Each real recording's entry in the manifest, by name, with its path added."""
    if not CAPTURES.is_dir():
        pytest.skip("the real recordings, ../shared/captures, are absent")
    files = json.loads((CAPTURES / "manifest.json").read_text())["files"]
    return {entry["file"]: {**entry, "path": CAPTURES / entry["file"]} for entry in files}


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Runs the test in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def no_network():
    """A command prefix."""
    prefix = ["unshare", "--net", *["--map-root-user"] * (os.geteuid() != 0)]
    if subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("radio drivers search the network, and unshare -n is not allowed here")
    return prefix


def _shared_object(source, folder, *libraries):
    flags = ["-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    made = folder / f"lib{Path(source).stem}.so"
    subprocess.run(
        ["c++", *flags, Path(__file__).parent / source, *libraries, "-o", made], check=True
    )
    return made


@pytest.fixture(scope="session")
def isolated(tmp_path_factory, no_network):
    """A command prefix: no network, and no driver but the virtual one."""
    folder = tmp_path_factory.mktemp("soapy")
    _shared_object("virtual_radio/virtual_hackrf.cc", folder, "-lSoapySDR")
    return [*no_network, "env", f"SOAPY_SDR_ROOT={folder}", f"SOAPY_SDR_PLUGIN_PATH={folder}"]


@pytest.fixture(scope="session")
def on_usb_stand_in(tmp_path_factory, no_network):
    """Makes a command prefix: no network, one real driver, and a file of usb/ for libusb.

    The prefix ends in `env`, so the stand-in's NAME=VALUE settings may follow it.
    """

    def prefix(source, module_name):
        module = next(Path("/usr").glob(f"lib/*/SoapySDR/modules*/{module_name}"), None)
        if not module:
            pytest.skip(f"SoapySDR's {module_name} is not installed")
        folder = tmp_path_factory.mktemp("usb")
        return [
            *no_network,
            "env",
            f"LD_PRELOAD={_shared_object(f'usb/{source}', folder)}",
            f"SOAPY_SDR_ROOT={folder}",
            f"SOAPY_SDR_PLUGIN_PATH={module}",
        ]

    return prefix

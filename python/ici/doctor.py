# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici doctor. It needs only the standard library, so it runs when the module is broken."""

import argparse
import configparser
import ctypes.util
import importlib
import os
import shutil
import site
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).absolute().parent
REGISTER = "run gr_ici doctor --register"


class Finding(NamedTuple):
    level: str  #: ok, note or FAULT
    text: str
    mend: str = ""


def _import_error(module: str) -> str | None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        return str(error).splitlines()[0]
    return None


def _imports_in(python: str, module: str) -> bool:
    return (
        subprocess.run(
            [python, "-c", f"import {module}"], capture_output=True, check=False, timeout=60
        ).returncode
        == 0
    )


def _gnuradio_python() -> str:
    """The one that runs GNU Radio Companion."""
    grcc = shutil.which("grcc")
    words = (
        Path(grcc).read_text(errors="replace").partition("\n")[0].removeprefix("#!").split()
        if grcc
        else []
    )
    return (words and shutil.which(words[-1])) or sys.executable


def check_module() -> Iterator[Finding]:
    if error := _import_error("gnuradio.gr"):
        yield Finding(
            "FAULT",
            f"{sys.executable} has no GNU Radio: {error}",
            f"use {_gnuradio_python()}, or install gnuradio",
        )
    elif not (error := _import_error("gnuradio.ici")):
        yield Finding("ok", f"gnuradio.ici imports in {sys.executable}")
    elif "unknown base type" in error:
        mend = (
            "rebuild with the distribution's pybind11-dev and the compiler that "
            "gnuradio-config-info --cxx names"
        )
        yield Finding("FAULT", f"pybind11 does not match GNU Radio's: {error}", mend)
    else:
        yield Finding(
            "FAULT",
            f"gnuradio.ici does not import: {error}",
            "install what it names, or build and install gr-ici again",
        )


def check_pythons() -> Iterator[Finding]:
    python, on_path = _gnuradio_python(), shutil.which("python3")
    if on_path and not _imports_in(on_path, "gnuradio.gr"):
        yield Finding(
            "note",
            f"python3 on the PATH, {on_path}, has no GNU Radio",
            f"run your scripts with {python}",
        )
    if _imports_in(python, "gnuradio.ici"):
        yield Finding("ok", f"GRC's Python, {python}, finds the module")
    else:
        yield Finding("FAULT", f"GRC's Python, {python}, does not find the module", REGISTER)


def _user_block_folder() -> Path:
    """GRC reads the old folder when it exists, in every 3.10 release."""
    return Path(os.environ.get("GRC_HIER_PATH") or Path.home() / ".grc_gnuradio")


def _our_block_folder() -> Path | None:
    folders = (parent / "share/gnuradio/grc/blocks" for parent in PACKAGE.parents)
    candidates = [*folders, Path(__file__).resolve().parents[2] / "grc"]
    return next(
        (folder for folder in candidates if (folder / "ici_ofdm_rx.block.yml").exists()), None
    )


def check_grc() -> Iterator[Finding]:
    settings = configparser.ConfigParser(interpolation=None, strict=False)
    settings.read(["/etc/gnuradio/conf.d/grc.conf", Path.home() / ".gnuradio/config.conf"])
    paths = [os.environ.get("GRC_BLOCKS_PATH", ""), str(_user_block_folder())]
    paths += [
        settings.get("grc", key, fallback="") for key in ("local_blocks_path", "global_blocks_path")
    ]
    folders = [Path(folder) for path in paths for folder in path.split(os.pathsep) if folder]
    found = next(
        (
            folder
            for folder in folders
            if any(file.exists() for file in folder.rglob("ici_ofdm_rx.block.yml"))
        ),
        None,
    )
    if found:
        yield Finding("ok", f"GRC finds the blocks in {found}")
    else:
        yield Finding(
            "FAULT",
            "the blocks are not on GRC's block path",
            f"{REGISTER}, or export GRC_BLOCKS_PATH={_our_block_folder()}",
        )


def check_drivers() -> Iterator[Finding]:
    plugins = [
        Path(folder)
        for folder in os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep)
        if folder
    ]
    for prefix in (Path("/usr"), Path("/usr/local"), Path(sys.prefix)):
        plugins += [*prefix.glob("lib*/SoapySDR/modules*"), *prefix.glob("lib/*/SoapySDR/modules*")]
    has_hackrf, has_rtlsdr = (
        not _import_error("gnuradio.soapy") and any((folder / name).exists() for folder in plugins)
        for name in ("libHackRFSupport.so", "librtlsdrSupport.so")
    )
    has_uhd = not _import_error("gnuradio.uhd") and shutil.which("uhd_find_devices")
    for radio, is_present, mend in (
        ("HackRF", has_hackrf, "apt install soapysdr-module-hackrf"),
        ("RTL-SDR", has_rtlsdr, "apt install soapysdr-module-rtlsdr"),
        ("USRP", has_uhd, "apt install uhd-host, then run uhd_images_downloader"),
    ):
        yield (
            Finding("ok", f"the {radio} driver is installed")
            if is_present
            else Finding("note", f"the {radio} driver is missing", mend)
        )


def check_libraries() -> Iterator[Finding]:
    if ctypes.util.find_library("lcrq"):
        yield Finding("ok", "liblcrq is installed, for file transfer")
    else:
        yield Finding("note", "file transfer needs liblcrq", "apt install liblcrq-dev")


def find_devices() -> Iterator[Finding]:
    for command, package in (
        (["uhd_find_devices"], "uhd-host"),
        (["SoapySDRUtil", "--find"], "soapysdr-tools"),
    ):
        if not shutil.which(command[0]):
            yield Finding("note", f"cannot search without {command[0]}", f"apt install {package}")
            continue
        search = subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)
        if search.returncode == 0:
            yield Finding("ok", f"{command[0]} found:\n{search.stdout.strip()}")
        else:
            yield Finding(
                "note",
                f"{command[0]} found no radio",
                "plug it in, and check that your user may open it",
            )


def register() -> Iterator[Finding]:
    """Links the module and its blocks into this user's own folders."""
    blocks = _our_block_folder()
    links = {Path(site.getusersitepackages(), "gnuradio/ici"): PACKAGE}
    links |= {
        _user_block_folder() / file.name: file
        for file in (blocks.glob("ici*.yml") if blocks else ())
    }
    for link, target in links.items():
        if link.is_symlink() and link != target:
            link.unlink()
        if not link.exists():
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(target)
    yield Finding("ok", f"linked into {site.getusersitepackages()} and {_user_block_folder()}")


def run_doctor(options: argparse.Namespace) -> int:
    """Check the installation, and say how to mend it."""
    checks = (
        [register] * options.register
        + [check_module, check_pythons, check_grc, check_libraries, check_drivers]
        + [find_devices] * options.devices
    )
    findings = [finding for check in checks for finding in check()]
    for finding in findings:
        print(
            f"{finding.level:<6}{finding.text}"
            + (f"\n      mend: {finding.mend}" if finding.mend else "")
        )
    return int(any(finding.level == "FAULT" for finding in findings))


def add_commands(commands: Any) -> None:
    parser = commands.add_parser("doctor", help=run_doctor.__doc__, description=run_doctor.__doc__)
    parser.add_argument(
        "--devices", action="store_true", help="search USB and the network for radios"
    )
    parser.add_argument(
        "--register",
        action="store_true",
        help="make this installation known to your Python and GRC",
    )
    parser.set_defaults(run=run_doctor)


if __name__ == "__main__":
    sys.exit(run_doctor(argparse.Namespace(register=False, devices=False)))

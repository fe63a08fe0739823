"""Each way of installing, tried outside the checkout from a clean shell."""

import fcntl
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import ROOT, execute

BUILD = ROOT / "build"
PYTHON = (BUILD / "bin/python3").resolve()
SLOW_S = 600


def clean_shell(here, script):
    environment = {"HOME": str(here), "PATH": "/usr/local/bin:/usr/bin:/bin", "LANG": "C.UTF-8"}
    return execute("bash", "-ec", script, env=environment, cwd=here).out


def checks(command):
    """Shell lines that succeed if a user's Python, GRC and `command` all find the module."""
    return f"""
{PYTHON} -c 'from gnuradio import ici; print(ici.__file__)'
grcc -o . example.grc | grep Generating
{command} doctor
{command} demo
"""


def assert_works(here, script, location):
    shutil.copy(ROOT / "examples/link_simulated.grc", here / "example.grc")
    out = clean_shell(here, script)
    assert (
        f"{location}/gnuradio/ici/__init__.py" in out
        and "-15.500" in out
        and (here / "link_simulated.py").exists()
    )


def in_private_usr(here, script):
    """Lets a script install into /usr and /var, where only it sees the changes."""
    overlays = "".join(
        f"mkdir -p layers/up{top} layers/work{top}; mount -t overlay overlay -o "
        f"lowerdir={top},upperdir=layers/up{top},workdir=layers/work{top} {top}\n"
        for top in ("/usr", "/var/lib/dpkg", "/var/log", "/var/cache", "/etc")
    )
    (here / "layers").mkdir()
    (here / "private.sh").write_text(
        f"mount -t tmpfs tmpfs layers\n{overlays}PATH=$PATH:/usr/sbin:/sbin\n{script}"
    )
    return "unshare --mount bash -e private.sh"


@pytest.fixture
def needs_root():
    if os.geteuid() != 0 or os.system("unshare --mount true") != 0:
        pytest.skip("installing into a private copy of /usr needs root and mount namespaces")


def test_default_prefix(here, needs_root):
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    script = f"cmake --install {BUILD} >/dev/null" + checks("gr_ici")
    assert_works(here, in_private_usr(here, script), f"/usr/local/lib/{version}/dist-packages")


def test_deb(here, needs_root):
    execute("cpack", "-B", here / "packages", cwd=BUILD, timeout_s=SLOW_S)
    (package,) = here.glob("packages/*.deb")
    depends = execute("dpkg-deb", "--field", package, "Depends").out
    assert all(name in depends for name in ("gnuradio,", "libgnuradio-runtime", "python3-scipy"))
    assert_works(
        here,
        in_private_usr(here, f"dpkg --install {package}" + checks("gr_ici")),
        "/usr/lib/python3/dist-packages",
    )


def test_own_prefix_and_an_outside_program(here):
    execute("cmake", "--install", BUILD, "--prefix", here / "own")
    assert_works(
        here, "own/bin/gr_ici doctor --register" + checks("own/bin/gr_ici"), "site-packages"
    )
    out = clean_shell(
        here,
        f"cmake -S {ROOT / 'tests/released'} -B out -DCMAKE_PREFIX_PATH=$PWD/own >&2\n"
        "cmake --build out >&2; out/outside",
    )
    assert out.splitlines() == ["cfo 325", "dc 50", "hello", "seq 7 1", "block 0.25"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip(here, source):
    # A repository of the working tree, so that uncommitted work is tested too.
    shutil.copytree(
        ROOT, here / "source", ignore=shutil.ignore_patterns(".*", "build*", "__pycache__")
    )
    execute(
        "bash",
        "-ec",
        "git init -q; git add .; git -c user.name=test -c user.email= commit -qm test",
        cwd=here / "source",
    )
    execute(PYTHON, "-m", "venv", "--system-site-packages", "env")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {
        "CMAKE_CXX_COMPILER_LAUNCHER": str(ROOT / "tests/tools/cached_compile"),
        "CXX": "c++",  # as in the build under test, whose objects are cached
        "ICI_CCACHE_DIR": str(BUILD / "ccache"),
        "SKBUILD_BUILD_DIR": "build",
    }

    with (BUILD / "pip.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # one at a time: the second finds the first's objects
        if source == "wheel":
            execute(
                "env/bin/pip", "wheel", "--no-deps", "./source", env=environment, timeout_s=SLOW_S
            )
        target = (
            next(Path().glob("gr_ici-*.whl"))
            if source == "wheel"
            else f"git+file://{here / 'source'}"
        )
        execute("env/bin/pip", "install", target, env=environment, timeout_s=SLOW_S)
    shutil.rmtree("source")

    assert (
        clean_shell(
            here,
            "env/bin/python -c 'from gnuradio import ici; import numpy; print(numpy.__file__)'",
        ).strip()
        == np.__file__
    )
    assert_works(
        here, "env/bin/gr_ici doctor --register" + checks("env/bin/gr_ici"), "site-packages"
    )

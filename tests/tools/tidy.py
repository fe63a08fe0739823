"""Runs clang-tidy on all the C++: tidy.py BUILD_FOLDER.

Each library is checked as one file, so that GNU Radio's headers are parsed once for it.
"""

import json
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT, BUILD = Path(__file__).parents[2], Path(sys.argv[1])
GROUPS = {
    "kernels": "lib/kernel/*.cc",
    "blocks": "lib/*.cc",
    "bindings": "python/ici/bindings/*.cc",
    "drivers": "tests/*/*.cc",
    "peers": "benchmarks/*.cc",
}


def flags():
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    words = shlex.split(
        next(entry["command"] for entry in commands if entry["file"].endswith("blocks.cc"))
    )
    includes = [
        f"-isystem{words[index + 1]}" for index, word in enumerate(words) if word == "-isystem"
    ]
    return ["-std=c++17", *includes, *(word for word in words if word.startswith(("-I", "-D")))]


def check(name, sources):
    whole = BUILD / f"tidy_{name}.cc"
    whole.write_text(
        "".join(
            f'#include "{source}" // NOLINT(bugprone-suspicious-include)\n' for source in sources
        )
    )
    # Without this the analyser would look only at the file of includes.
    analyse_all = ["-Xclang", "-analyzer-opt-analyze-headers"] * (name == "kernels")
    command = [
        "clang-tidy",
        "--quiet",
        f"--config-file={ROOT / '.clang-tidy'}",
        whole,
        "--",
        *flags(),
        *analyse_all,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(done.stdout, done.stderr)
    return done.returncode


with ThreadPoolExecutor(2) as pool:
    sys.exit(
        max(pool.map(check, GROUPS, (sorted(ROOT.glob(pattern)) for pattern in GROUPS.values())))
    )

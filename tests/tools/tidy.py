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
    "kernels": "lib/kernel/**/*.cc",
    "blocks": "lib/*.cc",
    "bindings": "python/ici/bindings/*.cc",
}


def flags():
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    words = shlex.split(
        next(entry["command"] for entry in commands if "_native" in entry["command"])
    )
    includes = [
        f"-isystem{words[index + 1]}" for index, word in enumerate(words) if word == "-isystem"
    ]
    includes.append(f"-I{ROOT / 'lib/kernel'}")
    return ["-std=c++17", *includes, *(word for word in words if word.startswith(("-I", "-D")))]


def joined(name, pattern):
    # By this name the analyser follows the included sources, but not the system's headers.
    whole = BUILD / f"{'UnifiedSource' if name == 'kernels' else 'tidy'}_{name}.cc"
    whole.write_text(
        "".join(
            f'#include "{source}" // NOLINT(bugprone-suspicious-include)\n'
            for source in sorted(ROOT.glob(pattern))
        )
    )
    return whole


def check(source):
    command = [
        "clang-tidy",
        "--quiet",
        f"--config-file={ROOT / '.clang-tidy'}",
        source,
        "--",
        *flags(),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        print(done.stdout, done.stderr)
    return done.returncode != 0


sources = [
    *map(joined, GROUPS, GROUPS.values()),
    *ROOT.glob("tests/*/*.cc"),
    *ROOT.glob("benchmarks/*.cc"),
]
with ThreadPoolExecutor(2) as pool:
    sys.exit(any(list(pool.map(check, sources))))

"""Recordings as other programs write them."""

import bz2
import gzip
import json
import lzma
import struct
import tracemalloc
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.ici import flowgraphs
from gnuradio.ici.recordings import open_recording
from harness import TIMEOUT_S, encode, gr_ici, json_lines, make_source
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat
from signals import air, turn

pytestmark = pytest.mark.usefixtures("here")

PARTS = np.random.default_rng(0).integers(-100, 100, 600) / 128
SAMPLES = PARTS.view(complex)
CI16 = (PARTS * 32768).astype("<i2").tobytes()
AUXI = b"auxi" + struct.pack("<I32xI128x", 164, 915_000_000)


def read(*arguments, **options):
    return np.concatenate(list(open_recording(*arguments, **options).chunks()))


def wav(data=CI16, stated=None, before=b"", after=b"", magic=b"RIFF"):
    fmt = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 2, 2_000_000, 8_000_000, 4, 16)
    size = struct.pack("<I", len(data) if stated is None else stated)
    return magic + b"\0\0\0\0WAVE" + before + fmt + b"data" + size + data + after


def meta_sink(name, detached=False, tags=()):
    sink = blocks.file_meta_sink(
        8, name, 2e6, 1, blocks.GR_FILE_FLOAT, True, 70, detached_header=detached
    )
    flowgraph = gr.top_block()
    flowgraph.connect(make_source(SAMPLES, tags), sink)
    flowgraphs.run(flowgraph, TIMEOUT_S)
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink(detached):
    meta_sink("m.dat", detached, [(0, "rx_freq", 1e9), (100, "other", 1), (200, "rx_freq", 2e9)])
    recording = open_recording("m.dat")
    assert np.array_equal(np.concatenate(list(recording.chunks())), SAMPLES)
    assert recording.layout.sample_rate == 2e6
    assert [recording.layout.frequency_at(place) for place in (199, 200)] == [1e9, 2e9]


@pytest.mark.filterwarnings("ignore:the WAV header")
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "data",
    [
        wav(stated=400),
        wav(stated=0),
        wav(stated=99_999),
        wav(after=AUXI),
        wav(
            stated=2**32 - 1,
            before=b"ds64" + struct.pack("<I8xQ12x", 28, len(CI16)),
            after=AUXI,
            magic=b"RF64",
        ),
    ],
    ids=["too small", "open", "too large", "trailer", "RF64"],
)
def test_wav_sizes(data, pack):
    Path("x.wav").write_bytes(pack(data))
    assert np.array_equal(read("x.wav"), SAMPLES)


@pytest.mark.parametrize("after", [b"", AUXI])
def test_wav_size_that_has_wrapped(after):
    with open("x.wav", "wb") as file:
        file.write(wav())
        file.truncate(file.seek(2**32, 1))
        file.write(after)
    assert open_recording("x.wav").n_samples == 2**30 + len(SAMPLES)


@pytest.mark.parametrize(
    ("name", "data", "origin"),
    [
        ("gqrx_20240101_120000_915000000_2000000_fc.raw", SAMPLES.astype("c8").tobytes(), "name"),
        ("SDRSharp_20240101_120000Z_915000000Hz_IQ.wav", wav(), "name"),
        ("SDRSharp_20140101_120000Z_915000kHz_IQ.wav", wav(), "name"),
        ("baseband_915000000Hz_12-00-00_01-01-2024.wav", wav(), "name"),
        ("HDSDR_20240101_120000Z_915000kHz_RF.wav", wav(), "name"),
        ("x.wav", wav(before=AUXI), "auxi"),
        ("y.wav", wav(after=AUXI), "auxi"),
        ("BBD_0001.C16", CI16, "BBD_0001.TXT"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_rate_and_frequency(name, data, origin):
    Path("BBD_0001.TXT").write_bytes(b"sample_rate=2000000\r\ncenter_frequency=915000000\r\n")
    Path(name).write_bytes(data)
    layout = open_recording(name).layout
    assert (layout.sample_rate, layout.frequency_hz) == (2e6, 915e6)
    assert origin in layout.origins["frequency_hz"] and np.array_equal(read(name), SAMPLES)
    overridden = open_recording(name, None, 1e6, 1e8).layout
    assert (overridden.sample_rate, overridden.frequency_hz, overridden.origins) == (1e6, 1e8, {})


def rows(form, line_end="\n"):
    return "".join(form.format(z.real, z.imag, n) + line_end for n, z in enumerate(SAMPLES))


TEXTS = {
    "pairs": rows("{} {}"),
    "csv": "I,Q\r\n" + rows("{:.9e},{:.9e}", "\r\n"),
    "old Mac": rows("{}\t{}", "\r"),
    "German": "sep=;\nMessung 1;;\n\nI;Q;\n" + rows("{};{};").replace(".", ",") + ";;\n",
    "quoted commas": rows('"{}"|"{}"').replace(".", ",").replace("|", ","),
    "swapped": "# made by hand\nimag, real\n" + rows("{1}, {0}").replace("-", "\N{MINUS SIGN}"),
    "pandas": ",i,q\n" + rows("{2},{0},{1}"),
    "notes": "I,Q,remark\n" + rows("{},{},checked {}"),
    "time": rows("{2}e-6,{0},{1}"),
    "NumPy": rows(" ({:.9e}{:+.9e}j)"),
    "MATLAB": rows("{} + {}i").replace("+ -", "- "),
    "MATLAB's row": rows("{}{:+}i", ","),
    "Octave": "# name: x\n# type: complex matrix\n" + rows(" ({},{})"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text(text, encoding):
    Path("x.csv").write_bytes(text.encode(encoding))
    np.testing.assert_allclose(read("x.csv"), SAMPLES, atol=1e-7)
    np.testing.assert_allclose(read("x.csv", "ci16"), SAMPLES, atol=1e-7)


@pytest.mark.parametrize(
    "variables",
    [
        {"x": SAMPLES, "t": np.arange(300.0), "note": "hello"},
        {"I": SAMPLES.real, "Q": SAMPLES.imag},
        {"iq": (PARTS * 32768).astype("i2").reshape(-1, 2)},
    ],
    ids=["complex", "two", "columns"],
)
def test_mat(variables):
    savemat("x.mat", variables | {"Fs": 2e6}, do_compression=True)
    assert (
        np.array_equal(read("x.mat"), SAMPLES) and open_recording("x.mat").layout.sample_rate == 2e6
    )


@pytest.mark.parametrize(
    ("name", "pack"), [("x.ci16.gz", gzip), ("x.COMPLEX32S.xz", lzma), ("x.cs16.bz2", bz2)]
)
def test_compressed(name, pack):
    Path(name).write_bytes(packed := pack.compress(CI16))
    assert np.array_equal(read(name), SAMPLES)
    Path(name).write_bytes(packed[:-20])
    with pytest.raises(ValueError, match="cut short"):
        read(name)


def test_compressed_text_streams():
    Path("x.csv.gz").write_bytes(gzip.compress(rows("{:60.40f},{:60.40f}").encode()) * 600)
    tracemalloc.start()
    n_samples = sum(map(len, open_recording("x.csv.gz").chunks()))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert n_samples == 180_000 and peak_bytes < 12e6  # the text has 22 MB


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("x.csv", rows("{},{}") + "total,5\n", "line 301"),
        ("x.csv", "I,Q\nn/a,0.5\n" + rows("{},{}"), "line 2"),
        ("x.csv", rows("{},{}") + "1,2,3\n4\n", "line 301"),
        ("x.csv", rows("{:.2f},{:.2f}").replace(".", ","), "4 numbers"),
        ("x.csv", "1,234;-2,345\n999;12\n" * 9, "thousands"),
        ("x.txt", rows("{}"), "real-valued"),
        ("x.txt", "Dear reader,\n", "no rows of numbers"),
        ("x.mat", "MATLAB 7.3 MAT-file", "7.3"),
        ("x.bin", "PK\x03\x04....", "zip"),
        ("x.flac", "........", "FLAC"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_read_is_named(name, data, cause):
    Path(name).write_text(data)
    with pytest.raises(ValueError, match=cause):
        read(name, "cf32" if name in ("x.bin", "x.flac") else None)


def test_mat_that_is_large_or_unclear_is_refused():
    savemat("two.mat", {"a": SAMPLES, "b": SAMPLES})
    savemat("large.mat", {"x": np.zeros(20_000_000, np.int8)}, do_compression=True)
    with open("huge.mat", "wb") as file:
        file.write(b"MATLAB 5.0 MAT-file")
        file.truncate(1 << 30)
    for name, cause in (("two", r"\(a, b\)"), ("large", "256 MiB"), ("huge", "256 MiB")):
        with pytest.raises(ValueError, match=cause):
            open_recording(f"{name}.mat")


def test_sigmf_with_several_captures(rng):
    halves = [turn(air(rng, encode([b"x"] * 5), 30, 0), hz / 31250) for hz in (9150, 24500)]
    first, second = (half.astype(np.complex64).tobytes() for half in halves)
    captures = [
        {"core:sample_start": 0, "core:frequency": 915e6, "core:datetime": "2024-01-01T00:00:00Z"},
        {"core:sample_start": len(halves[0]), "core:frequency": 2450e6},
    ]
    fields = {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:sample_rate": 2e6}
    headed = [capture | {"core:header_bytes": 3} for capture in captures]
    Path("a.sigmf-data").write_bytes(first + second)
    Path("a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    Path("b.dat").write_bytes(b"TOP" + first + b"MID" + second)
    fields["core:dataset"] = "b.dat"
    Path("b.sigmf-meta").write_text(json.dumps({"global": fields, "captures": headed}))

    for name in "ab":
        done = gr_ici(
            f"estimate {name}.sigmf-meta --preset wifi --json --annotate --corrected c.sigmf-data"
        )
        assert [row["cfo_ppm"] for row in json_lines(done.out)] == pytest.approx([10] * 10, abs=0.2)
        assert "2 MS/s, from the SigMF metadata" in done.err and "At 2.45 GHz" in done.err
        for made in (sigmf.fromfile("c"), sigmf.fromfile(f"{name}.cfo")):
            made.validate()
            assert made.get_captures() == captures and not made.get_global_field("core:dataset")
        assert made.read_samples().tobytes() == first + second


@pytest.mark.parametrize("name", ["m.dat", "x.wav", "x.csv", "x.mat", "x.ci16.gz"])
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 400), st.integers(0, 4), st.binary(max_size=4)),
        min_size=1,
        max_size=3,
    )
)
def test_fuzzed_file_reads_or_is_refused(name, edits):
    if not Path("x.mat").exists():
        meta_sink("m.dat")
        savemat("x.mat", {"x": SAMPLES, "fs": 1e6})
        Path("x.wav").write_bytes(wav(CI16[:200], before=AUXI, after=AUXI))
        Path("x.csv").write_text(TEXTS["German"])
        Path("x.ci16.gz").write_bytes(gzip.compress(CI16))
    data = bytearray(Path(name).read_bytes())
    for place, n_cut, inserted in edits:
        data[place : place + n_cut] = inserted
    Path(f"fuzzed.{name}").write_bytes(data)
    with suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert len(read(f"fuzzed.{name}", allows_audio=True)) <= len(data)

"""Files as people have them."""

import codecs
import io
import json
import os
import tarfile
import warnings
import wave
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio.ici.cli import options
from gnuradio.ici.recordings import Datatype, iq_writer, open_recording
from gnuradio.ici.recordings.layout import Layout
from harness import gr_ici, refusal
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import wavfile

PARTS = np.arange(-100, 100) / 128
SAMPLES = PARTS.view(complex)
META = {
    "global": {
        "core:datatype": "ci16_le",
        "core:sample_rate": 2e6,
        "core:version": "1.0.0",
        "core:description": "café",
    },
    "captures": [{"core:sample_start": 0, "core:frequency": 1e9}],
}
CI16 = (PARTS * 32768).astype("<i2").tobytes()


def read(*arguments):
    return np.concatenate(list(open_recording(*arguments).chunks()))


@pytest.mark.parametrize(
    ("names", "data"),
    [
        ("cf32 fc32 CF32_LE cfile", PARTS.astype("<f4")),
        ("cf32_be", PARTS.astype(">f4")),
        ("cf64 fc64", PARTS),
        ("cf64_be", PARTS.astype(">f8")),
        ("ci16 sc16 CS16 ci16_le", (PARTS * 32768).astype("<i2")),
        ("ci16_be sc16_be", (PARTS * 32768).astype(">i2")),
        ("ci8 cs8 Sc8", (PARTS * 128).astype("i1")),
        ("cu8 CU8", (PARTS * 128 + 128).astype("u1")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_files(here, names, data):
    for name in names.split():
        data.tofile(f"x.{name}")
        np.testing.assert_allclose(read(f"x.{name}"), SAMPLES, atol=0.006)
    data.tofile("x.bin")
    np.testing.assert_allclose(read("x.bin", names.split()[0]), SAMPLES, atol=0.006)


@pytest.mark.parametrize(
    "data",
    [
        PARTS.astype("f4"),
        PARTS,
        (PARTS * 32768).astype("i2"),
        (PARTS * 2**31).astype("i4"),
        (PARTS * 128 + 128).astype("u1"),
    ],
    ids=lambda data: data.dtype.name,
)
def test_wav(here, data):
    wavfile.write("x.WAV", 48_000, data.reshape(-1, 2))
    with open("x.WAV", "ab") as file:
        file.write(b"LIST\x04\x00\x00\x00INFO")
    np.testing.assert_allclose(read("x.WAV"), SAMPLES, atol=0.006)
    assert open_recording("x.WAV").layout.sample_rate == 48_000


def test_24_bit_wav(here):
    with wave.open("x.wav", "wb") as file:
        file.setparams((2, 3, 1000, 0, "NONE", ""))
        file.writeframes(
            b"".join(int(part * 2**23).to_bytes(3, "little", signed=True) for part in PARTS)
        )
    assert np.array_equal(read("x.wav"), SAMPLES)


@pytest.mark.parametrize(
    "array", [SAMPLES, SAMPLES.astype(">c8"), SAMPLES[:, None], PARTS.reshape(-1, 2)], ids=range(4)
)
def test_npy(here, array):
    np.save("x.npy", array)
    assert np.array_equal(read("x.npy"), SAMPLES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "suffixes", [(".sigmf-meta", ".sigmf-data"), (".SIGMF-META", ".SigMF-Data")]
)
def test_sigmf_pair(here, encoding, suffixes):
    meta, data = (Path(f"x.1{suffix}") for suffix in suffixes)
    meta.write_bytes(
        json.dumps(META, indent=1, ensure_ascii=False).replace("\n", "\r\n").encode(encoding)
    )
    data.write_bytes(CI16)
    for path in (meta, data):
        layout = open_recording(path).layout
        assert np.array_equal(read(path), SAMPLES) and (
            layout.sample_rate,
            layout.frequency_hz,
        ) == (2e6, 1e9)


def archive(name):
    files = {
        "x/x.sigmf-meta": codecs.BOM_UTF8 + json.dumps(META).encode(),
        "x/._x.sigmf-meta": b"",
        "x/x.sigmf-data": CI16,
    }
    if name.endswith("zip"):
        with zipfile.ZipFile(name, "w") as zipped:
            for member, data in files.items():
                zipped.writestr(member, data)
        return
    with tarfile.open(name, "w:gz" if name.endswith("gz") else "w") as tar:
        for member, data in files.items():
            info = tarfile.TarInfo(member)
            info.size = len(data)
            tar.addfile(info, io.BytesIO(data))


@pytest.mark.parametrize("name", ["x.sigmf", "x.SIGMF", "x.sigmf.gz", "x.sigmf.zip"])
def test_sigmf_archive(here, name):
    archive(name)
    assert np.array_equal(read(name), SAMPLES)


def test_real_sigmf_recording(captures):
    path = captures["freedv_1600_8k.sigmf-data"]["path"]
    assert np.array_equal(read(path), sigmf.fromfile(str(path.with_suffix(""))).read_samples())


def test_what_we_write_opens_elsewhere(here):
    for name, datatype in (("x.sigmf-data", "ci16"), ("x.wav", "ci16"), ("x.npy", "cf32")):
        with iq_writer(
            name, Layout(Datatype.parse(datatype), sample_rate=1e6, frequency_hz=1e8)
        ) as write:
            write(SAMPLES[:30])
            write(SAMPLES[30:])
    theirs = sigmf.fromfile("x")
    theirs.validate()
    assert np.array_equal(theirs.read_samples(), SAMPLES) and np.array_equal(
        np.load("x.npy"), SAMPLES
    )
    assert wavfile.read("x.wav")[0] == 1e6 and wavfile.read("x.wav")[1].tobytes() == CI16


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("x.cf32", lambda path: path.touch(), "empty"),
        ("x.cf32", lambda path: path.write_bytes(b"abc"), "empty"),
        ("x.cf32", lambda path: None, "no such file"),
        ("x.bin", lambda path: path.write_bytes(CI16), "--datatype"),
        ("x.sigmf-data", lambda path: path.write_bytes(CI16), "x.sigmf-meta, is missing"),
        (
            "x.sigmf-meta",
            lambda path: path.write_text(json.dumps(META)),
            "x.sigmf-data, are missing",
        ),
        ("x.sigmf-meta", lambda path: path.write_text("{"), "JSON"),
        (
            "x.sigmf-meta",
            lambda path: path.write_text(json.dumps(META).replace("ci16", "rf32")),
            "real-valued",
        ),
        (
            "x.sigmf-meta",
            lambda path: path.write_text(json.dumps(META).replace("ci16", "ci12")),
            "unknown datatype",
        ),
        ("x.sigmf", lambda path: path.write_bytes(CI16), "damaged"),
        ("x.wav", lambda path: wavfile.write(path, 8000, PARTS), "real-valued"),
        ("x.npy", lambda path: np.save(path, PARTS), "real-valued"),
        ("x.npy", lambda path: np.save(path, SAMPLES.reshape(10, 10)), "shape"),
    ],
)
def test_unusable_file_gets_one_line(here, name, write, cause):
    write(Path(name))
    assert cause in refusal("estimate --preset wifi", name)


def test_trailing_part_of_a_sample_gets_a_warning(here):
    samples = gr_ici("tx --seed 0 --packets 2 --out -").stdout
    done = gr_ici("rx --in - --datatype cf32", input=samples + b"abc")
    assert "warning" in done.err and "3 trailing bytes" in done.err and "2 delivered" in done.err


@pytest.mark.parametrize(
    "text", ["1920000", "1.92e6", "1.92M", "1.92MHz", "1920k", "1.92 MS/s", "1.92msps"]
)
def test_rates(text):
    assert options.hertz(text) == 1.92e6


@pytest.mark.parametrize(
    "name", ["x.wav", "x.npy", "x.sigmf-meta", "x.sigmf", "x.sigmf.gz", "x.sigmf.zip"]
)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 700),
            st.integers(0, 8),
            st.binary(max_size=4) | st.sampled_from([b"-", b"null", b"[]", b"1e999", b'"']),
        ),
        min_size=1,
        max_size=3,
    )
)
@example(edits=[(0, 1, b"")])  # a zip then points before its own start
def test_fuzzed_file_reads_or_is_refused(tmp_path_factory, name, edits):
    path = tmp_path_factory.getbasetemp() / f"{os.getpid()}{name}"
    if name.endswith((".sigmf", ".gz", ".zip")):
        archive(str(path))
    else:
        with iq_writer(path, Layout(sample_rate=1e6, frequency_hz=1e8)) as write:
            write(SAMPLES)
    data = bytearray(path.read_bytes())
    for place, n_cut, inserted in edits:
        start = place % min(len(data) + 1, 130 if name in ("x.wav", "x.npy") else 701)
        data[start : start + n_cut] = inserted
    path.write_bytes(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert read(path).dtype == np.complex64
    except ValueError as error:
        assert path.name[:-5] in str(error)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Wi-Fi frames as a pcap stream with radiotap headers, which Wireshark opens."""

import struct
from typing import IO

_NANOSECOND_MAGIC = 0xA1B23C4D
_LINKTYPE_RADIOTAP = 127
_LONGEST_RECORD = 65535
_HAS_FLAGS, _HAS_RATE, _HAS_CHANNEL = 1 << 1, 1 << 2, 1 << 3
_ENDS_WITH_FCS = 0x10
_OFDM, _BAND_2_GHZ, _BAND_5_GHZ = 0x40, 0x80, 0x100
_BY_BANDWIDTH = {20e6: 0, 10e6: 0x4000, 5e6: 0x8000}


class PcapWriter:
    """Each frame is flushed, so that a reader of a pipe sees it at once."""

    def __init__(
        self, stream: IO[bytes], frequency_hz: float | None = None, bandwidth_hz: float = 20e6
    ) -> None:
        self._stream, self._channel = stream, b""
        if frequency_hz and 1e6 <= frequency_hz < 65e9:
            band = _BAND_2_GHZ if frequency_hz < 3e9 else _BAND_5_GHZ
            flags = _OFDM | band | _BY_BANDWIDTH[bandwidth_hz]
            self._channel = struct.pack("<HH", round(frequency_hz / 1e6), flags)
        self._write(
            struct.pack(
                "<IHHiIII", _NANOSECOND_MAGIC, 2, 4, 0, 0, _LONGEST_RECORD, _LINKTYPE_RADIOTAP
            )
        )

    def add(self, frame: bytes, mbps: float, time_s: float) -> None:
        """`frame` ends with its FCS. Radiotap rounds the rate to 0.5 Mb/s."""
        present = _HAS_FLAGS | _HAS_RATE | (_HAS_CHANNEL if self._channel else 0)
        fields = struct.pack("<BB", _ENDS_WITH_FCS, round(2 * mbps)) + self._channel
        record = struct.pack("<BxHI", 0, 8 + len(fields), present) + fields + frame
        whole_s, nanoseconds = divmod(round(time_s * 1e9), 10**9)
        self._write(
            struct.pack("<IIII", whole_s % 2**32, nanoseconds, len(record), len(record)) + record
        )

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()

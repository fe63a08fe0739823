"""IP both ways: a TUN interface whose packets leave by one radio and arrive by another.

Run it as root on each of two machines, with the frequencies exchanged:

    python3 ip_link.py 10.7.0.1/24 --tx uhd --tx-freq 2.41e9 --rx uhd --rx-freq 2.45e9
"""

import argparse
import os
import signal
import struct
import subprocess
import threading
from collections.abc import Iterator
from fcntl import ioctl

from gnuradio import ici
from gnuradio.ici.radio import Capture, Radio, transmit

TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x0001, 0x1000  # from linux/if_tun.h

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("address", help="this end's, such as 10.7.0.1/24")
for end in ("tx", "rx"):
    parser.add_argument(f"--{end}", required=True, help="as gr_ici's --device")
    parser.add_argument(f"--{end}-freq", type=float, help="in hertz")
    parser.add_argument(f"--{end}-gain", type=float, help="in dB")
parser.add_argument("--interface", default="ici0")
given = parser.parse_args()

tun = os.open("/dev/net/tun", os.O_RDWR)
ioctl(tun, TUNSETIFF, struct.pack("16sH22x", given.interface.encode(), IFF_TUN | IFF_NO_PI))
subprocess.run(["ip", "address", "add", given.address, "dev", given.interface], check=True)
subprocess.run(["ip", "link", "set", given.interface, "up"], check=True)

config = ici.LinkConfig(fec="ldpc", code_rate="3/4")
capture = Capture(Radio(given.rx, given.rx_freq, gain_db=given.rx_gain))


def receive() -> None:
    receiver = ici.kernels.FrameReceiver(config)
    for chunk in capture.chunks():
        for report in receiver.process(chunk) if len(chunk) else receiver.flush():
            if report["crc_ok"] and report["payload"][0] >> 4 in (4, 6):  # the version of IP
                os.write(tun, report["payload"])


def outgoing() -> Iterator[bytes]:
    while True:
        yield os.read(tun, ici.kernels.MAX_PAYLOAD_LEN)


signal.signal(signal.SIGTERM, signal.default_int_handler)
receiving = threading.Thread(target=receive)
receiving.start()
print(f"{given.interface} is up as {given.address}; Ctrl-C ends it", flush=True)
try:
    transmit(Radio(given.tx, given.tx_freq, gain_db=given.tx_gain), config, outgoing())
finally:
    capture.stop()
    receiving.join()

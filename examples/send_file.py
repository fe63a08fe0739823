"""Sends a file across a channel with a large offset: python3 send_file.py IN OUT"""

import sys
from pathlib import Path

import pmt
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs

data = Path(sys.argv[1]).read_bytes()
config = ici.LinkConfig(modulation="qpsk")
tx, rx, inbox = ici.ofdm_tx(config, gap=400), ici.ofdm_rx(config), blocks.message_debug()

flowgraph = gr.top_block()
flowgraph.connect(tx, ici.channel(cfo=7.3, snr_db=20, dc=1), rx)
flowgraph.msg_connect(rx, "out", inbox, "store")
flowgraph.start()
flowgraphs.send_all(tx, (data[i : i + 96] for i in range(0, len(data), 96)))
flowgraphs.close(tx)
flowgraphs.wait(flowgraph, timeout_s=60)

pdus = [inbox.get_message(i) for i in range(inbox.num_messages())]
Path(sys.argv[2]).write_bytes(b"".join(bytes(pmt.u8vector_elements(pmt.cdr(p))) for p in pdus))
print(f"{rx.n_delivered()} of {tx.n_sent()} packets arrived")

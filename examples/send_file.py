"""Sends a file across a channel with a large offset: python3 send_file.py IN OUT"""

import sys

from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs

config = ici.LinkConfig(modulation="qpsk")
tx, rx = ici.ofdm_byte_tx(config, gap=400), ici.ofdm_byte_rx(config)
source, sink = blocks.file_source(1, sys.argv[1]), blocks.file_sink(1, sys.argv[2])

flowgraph = gr.top_block()
flowgraph.connect(source, tx, ici.channel(cfo=7.3, snr_db=20, dc=1), rx, sink)
flowgraphs.run(flowgraph)
sink.close()
print(f"{rx.n_delivered()} of {tx.n_sent()} packets arrived")

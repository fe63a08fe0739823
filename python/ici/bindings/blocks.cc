// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include <gnuradio/ici/carrier_picker.h>
#include <gnuradio/ici/carrier_placer.h>
#include <gnuradio/ici/cfo_corrector.h>
#include <gnuradio/ici/cfo_estimator.h>
#include <gnuradio/ici/cfo_injector.h>
#include <gnuradio/ici/cleanup.h>
#include <gnuradio/ici/clock_offset.h>
#include <gnuradio/ici/dc_remover.h>
#include <gnuradio/ici/detail/level_meter_block.h>
#include <gnuradio/ici/differential_encoder.h>
#include <gnuradio/ici/error_rate.h>
#include <gnuradio/ici/frame_sync.h>
#include <gnuradio/ici/hfmsdd.h>
#include <gnuradio/ici/ici_equalizer.h>
#include <gnuradio/ici/ofdm_byte_rx.h>
#include <gnuradio/ici/ofdm_byte_tx.h>
#include <gnuradio/ici/ofdm_rx.h>
#include <gnuradio/ici/ofdm_tx.h>
#include <gnuradio/ici/pulse_receiver.h>
#include <gnuradio/ici/pulse_shaper.h>
#include <gnuradio/ici/self_cancel_demapper.h>
#include <gnuradio/ici/self_cancel_mapper.h>
#include <gnuradio/ici/symbol_fft.h>
#include <gnuradio/ici/wifi_rx.h>

namespace gr::ici::python {

namespace {

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;
template <class Block>
using sync_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

void bind_offset_blocks(py::module_& module)
{
    sync_class<cfo_injector>(module, "cfo_injector", R"(Multiplies by exp(+j 2 pi cfo n / fft_len).

`cfo` is in spacings, `drift` in spacings per sample, and `phase_noise` is the standard
deviation of each sample's phase step in radians. The port "cfo" takes a new offset.)")
        .def(py::init(&cfo_injector::make), "fft_len"_a, "cfo"_a, "drift"_a = 0.0,
             "phase_noise"_a = 0.0, "seed"_a = 0)
        .def("set_cfo", &cfo_injector::set_cfo, "cfo"_a, "Changes the offset with no phase jump.")
        .def("set_drift", &cfo_injector::set_drift, "drift"_a)
        .def("set_phase_noise", &cfo_injector::set_phase_noise, "phase_noise"_a)
        .def("cfo", &cfo_injector::cfo, "The present offset, drift included.");

    sync_class<cfo_corrector>(
        module, "cfo_corrector",
        R"(Removes a carrier frequency offset, with no phase jump when it changes.

It starts with `cfo`, and follows ici_cfo tags and messages on the port "cfo".)")
        .def(py::init(&cfo_corrector::make), "fft_len"_a = 64, "cfo"_a = 0.0)
        .def("set_cfo", &cfo_corrector::set_cfo, "cfo"_a)
        .def("cfo", &cfo_corrector::cfo, "The offset that it is removing.");

    block_class<frame_sync>(
        module, "frame_sync",
        R"(Tags each preamble's first sample with ici_frame, ici_cfo and ici_snr_db.

The preamble is ofdm_tx's, which for 64 carriers is 802.11a's. Given `sync_word`, the second
sync word of digital.ofdm_tx, and its `cp_len`, it finds that block's frames instead. A lower
`threshold` finds weaker frames and costs more time. The port "cfo" gives a dict a frame.)")
        .def(py::init([](int fft_len, double max_cfo, double threshold,
                         const sample_array& sync_word, int cp_len) {
                 return frame_sync::make(fft_len, max_cfo, threshold, to_vector(sync_word), cp_len);
             }),
             "fft_len"_a = 64, "max_cfo"_a = 16.0, "threshold"_a = 0.25,
             "sync_word"_a = py::tuple(), "cp_len"_a = 16)
        .def("n_frames", &frame_sync::n_frames)
        .def("cfo", &frame_sync::cfo, "The last frame's offset.");

    block_class<cfo_estimator>(
        module, "cfo_estimator",
        R"(Estimates CFO on segments of the stream, which it passes on unchanged.

Each estimate is an ici_cfo tag on its segment's first sample, and a dict on the port "cfo".
The dict has its variance. A segment that lacks the method's signal gives neither. Optional
outputs 1 and 2 carry the last estimate and its variance, as floats.

method, and the settings that it reads:
  cyclic_prefix        cp_len (one, or a pattern), gap_len, n_symbols
  cyclic_prefix_blind  the same; finds the timing too, and tags it as ici_timing
  cyclic_prefix_loop   cp_len, gap_len, loop_gain
  repeated             period, n_periods
  moose
  classen              cp_len, n_symbols, pilot_carriers, pilot_symbols, max_cfo, loop_gain
  ekf                  training, max_cfo, max_delay
  ekf_one_state        training, snr_db; must be given the carrier phase and the gain
  ekf_tracking         training, max_cfo, max_delay, max_drift

Segments start `offset` samples after the stream's start or an ici_frame tag, and then every
`interval` samples: None is back to back, 0 once a tag. With `refine`, the ici_cfo tag on that
frame is taken out first and added back, so the result is the total.)")
        .def(py::init([](int fft_len, const py::object& cp_len, const std::string& method,
                         int n_symbols, int gap_len, double loop_gain, int period, int n_periods,
                         const array<int>& pilot_carriers, const sample_array& pilot_symbols,
                         double max_cfo, const sample_array& training, int max_delay,
                         double max_drift, double snr_db, int offset, std::optional<int> interval,
                         bool refine) {
                 return cfo_estimator::make({ fft_len, to_cp_lens(cp_len), method, n_symbols,
                                              gap_len, loop_gain, period, n_periods,
                                              to_vector(pilot_carriers), to_rows(pilot_symbols),
                                              max_cfo, to_vector(training), max_delay, max_drift,
                                              snr_db, offset, interval, refine });
             }),
             "fft_len"_a = 64, "cp_len"_a = 16, "method"_a = "cyclic_prefix", py::kw_only(),
             "n_symbols"_a = 32, "gap_len"_a = 0, "loop_gain"_a = 0.25, "period"_a = 16,
             "n_periods"_a = 10, "pilot_carriers"_a = py::tuple(), "pilot_symbols"_a = py::tuple(),
             "max_cfo"_a = 4.0, "training"_a = py::tuple(), "max_delay"_a = 16,
             "max_drift"_a = 1e-4, "snr_db"_a = 20.0, "offset"_a = 0, "interval"_a = py::none(),
             "refine"_a = false)
        .def("cfo", &cfo_estimator::cfo, "The last estimate.");
}

void bind_byte_blocks(py::module_& module)
{
    block_class<ofdm_byte_tx>(
        module, "ofdm_byte_tx",
        R"(The packet transmitter for a stream of bytes, in the place of digital.ofdm_tx.

A tag with the key `length_tag` starts a packet of that length. Other bytes are cut into packets
of `packet_len`. The stream's last bytes are sent too, and it takes bytes no faster than it
sends. The other arguments are those of ofdm_tx.)")
        .def(py::init([](const py::object& config, int packet_len, const std::string& length_tag,
                         int gap, bool continuous, int pad_to, const std::string& burst_tags) {
                 return ofdm_byte_tx::make(to_link_config(config), packet_len, length_tag, gap,
                                           continuous, pad_to, burst_tags);
             }),
             "config"_a = py::none(), "packet_len"_a = 96, "length_tag"_a = "packet_len",
             "gap"_a = 0, "continuous"_a = false, "pad_to"_a = 1, "burst_tags"_a = "packet_len")
        .def("set_modulation", &ofdm_byte_tx::set_modulation, "modulation"_a,
             "Takes effect on the next frame.")
        .def("n_sent", &ofdm_byte_tx::n_sent);

    block_class<ofdm_byte_rx>(
        module, "ofdm_byte_rx",
        R"(The packet receiver for a stream of bytes, in the place of digital.ofdm_rx.

The output carries each good payload, tagged with `length_tag` and packet_num unless `length_tag`
is empty. The ports "out" and "stats" are those of ofdm_rx.)")
        .def(py::init([](const py::object& config, const std::string& length_tag) {
                 return ofdm_byte_rx::make(to_link_config(config), length_tag);
             }),
             "config"_a = py::none(), "length_tag"_a = "packet_len")
        .def("n_delivered", &ofdm_byte_rx::n_delivered)
        .def("n_damaged", &ofdm_byte_rx::n_damaged)
        .def("n_breaks", &ofdm_byte_rx::n_breaks, "Overflows and retunes.");
}

void bind_link_blocks(py::module_& module)
{
    sync_class<ofdm_tx>(
        module, "ofdm_tx",
        R"(The packet transmitter: PDUs of 1 to 4095 bytes on the port "in", frames out.

A burst is a frame and `gap` zeros, padded to a multiple of `pad_to`. It is tagged with
packet_len or, for burst_tags="sob_eob", with tx_sob and tx_eob. With `continuous`, zeros fill
the time between bursts. Bad PDUs, and those past `max_queue_bytes`, are logged and counted.
A tx_time in a PDU's metadata becomes a tag on its burst.)")
        .def(py::init([](const py::object& config, int gap, bool continuous, int pad_to,
                         const std::string& burst_tags, int max_queue_bytes) {
                 return ofdm_tx::make(to_link_config(config), gap, continuous, pad_to, burst_tags,
                                      max_queue_bytes);
             }),
             "config"_a = py::none(), "gap"_a = 0, "continuous"_a = false, "pad_to"_a = 1,
             "burst_tags"_a = "packet_len", "max_queue_bytes"_a = 64 << 20)
        .def("set_modulation", &ofdm_tx::set_modulation, "modulation"_a,
             "Takes effect on the next frame.")
        .def("n_sent", &ofdm_tx::n_sent)
        .def("n_dropped", &ofdm_tx::n_dropped)
        .def("n_queued", &ofdm_tx::n_queued);

    block_class<ofdm_rx>(
        module, "ofdm_rx",
        R"(The packet receiver: good payloads on the port "out", a dict a frame on "stats".

It takes tones, narrow neighbours and impulses out by itself. The dict has start, seq, crc_ok,
cfo, snr_db, level_dbfs, evm_db and iq_swapped. The optional output carries the equalised payload
symbols. An rx_time, rx_rate or rx_freq tag that shows a change is a break in the stream.
Where the source gives rx_time, so does the dict.)")
        .def(py::init(
                 [](const py::object& config) { return ofdm_rx::make(to_link_config(config)); }),
             "config"_a = py::none())
        .def("n_delivered", &ofdm_rx::n_delivered)
        .def("n_damaged", &ofdm_rx::n_damaged)
        .def("n_breaks", &ofdm_rx::n_breaks, "Overflows and retunes.");

    bind_wifi_settings(
        block_class<wifi_rx>(
            module, "wifi_rx",
            R"(Receives IEEE 802.11a, g and p, with the ports and the estimators of ofdm_rx.

A PDU is the whole MAC frame with its FCS, and its dict has mbps and length. `bandwidth` is 20e6,
10e6 or 5e6. `sample_rate` is the input's, if that is higher. Frames of 802.11n and later are
counted and skipped.)"),
        &wifi_rx::make)
        .def("n_delivered", &wifi_rx::n_delivered)
        .def("n_damaged", &wifi_rx::n_damaged)
        .def("n_skipped", &wifi_rx::n_skipped, "Frames of 802.11n and later.")
        .def("n_breaks", &wifi_rx::n_breaks, "Overflows and retunes.");

    bind_cleanup_settings(
        block_class<cleanup>(
            module, "cleanup",
            R"(Takes tones, narrow bands and impulses out, in front of any receiver.

A tone under `weakest_tone_db` against the whole input stays, as it may be a pilot. So does a band
wider than `widest_band` of the sample rate, and DC. A clean stream passes unchanged. It holds
`hold_len` samples back, up to 16384, so that what it learns cleans those too.)"),
        &cleanup::make);

    block_class<dc_remover>(
        module, "dc_remover",
        R"(Removes a radio's DC offset without notching the carrier that lies on it.

It averages over about `memory_len` samples, and trusts the quiet ones most.)")
        .def(py::init(&dc_remover::make), "memory_len"_a = 16384)
        .def("dc", &dc_remover::dc);

    block_class<clock_offset>(module, "clock_offset",
                              "Resamples as if the transmitter's clock ran fast by `ppm`.")
        .def(py::init(&clock_offset::make), "ppm"_a);

    sync_class<detail::level_meter_block>(module, "level_meter")
        .def(py::init(&gnuradio::make_block_sptr<detail::level_meter_block, double>))
        .def("power", &detail::level_meter_block::power);

    sync_class<error_rate>(
        module, "error_rate",
        R"(Compares two streams of byte vectors, and averages over `memory_len` bytes.

The optional output carries the share of bytes that differ.)")
        .def(py::init(&error_rate::make), "vlen"_a = 1, "memory_len"_a = 100000)
        .def("rate", &error_rate::rate)
        .def("n_errors", &error_rate::n_errors)
        .def("n_compared", &error_rate::n_compared)
        .def("reset", &error_rate::reset);
}

template <class Block>
void bind_pulse_block(py::module_& module, const char* name, const char* doc)
{
    block_class<Block>(module, name, doc)
        .def(py::init([](int fft_len, const array<float>& weights, int overlap,
                         std::optional<int> prefix_len, bool shift) {
                 return Block::make({ fft_len, to_vector(weights), overlap, prefix_len, shift });
             }),
             "fft_len"_a, "weights"_a, "overlap"_a = 0, "prefix_len"_a = py::none(),
             "shift"_a = false)
        .def(
            "set_weights",
            [](Block& self, const array<float>& weights) { self.set_weights(to_vector(weights)); },
            "weights"_a, "As many as before. They take effect on the next symbol.");
}

template <class Block>
void bind_carrier_block(py::module_& module, const char* name, const char* doc)
{
    block_class<Block>(module, name, doc)
        .def(py::init([](const py::object& given) {
                 const py::object config =
                     py::module_::import("gnuradio.ici.symbol_config").attr("or_default")(given);
                 return Block::make({ config.attr("fft_len").cast<int>(),
                                      to_vector(array<int>(config.attr("data_carriers"))),
                                      to_vector(array<int>(config.attr("pilot_carriers"))),
                                      to_vector(sample_array(config.attr("pilot_symbols"))),
                                      to_rows(sample_array(config.attr("training_carriers"))),
                                      config.attr("n_data_symbols").cast<int>() });
             }),
             "config"_a = py::none());
}

void bind_suppression_blocks(py::module_& module)
{
    sync_class<self_cancel_mapper>(
        module, "self_cancel_mapper",
        R"(Vectors of n_carriers / group symbols in, vectors of n_carriers out.

`scheme` is "polynomial" (groups of 2 to 4), "conjugate" or "symmetric" (pairs).)")
        .def(py::init(&self_cancel_mapper::make), "n_carriers"_a, "group"_a = 2,
             "scheme"_a = "polynomial");
    sync_class<self_cancel_demapper>(module, "self_cancel_demapper",
                                     "Undoes self_cancel_mapper. Equalise the channel first.")
        .def(py::init(&self_cancel_demapper::make), "n_carriers"_a, "group"_a = 2,
             "scheme"_a = "polynomial");

    bind_carrier_block<carrier_placer>(
        module, "carrier_placer",
        R"(Points in; vectors of carriers out, laid out as the ici.SymbolConfig says.

It adds the pilots, and the training that starts each frame. Zeros fill the last symbol.)");
    bind_carrier_block<carrier_picker>(
        module, "carrier_picker",
        R"(Undoes carrier_placer, and takes out the phase that each symbol's pilots share.

The stream starts on a frame.)");

    bind_pulse_block<pulse_shaper>(
        module, "pulse_shaper",
        R"(Carrier vectors in; IFFT, cyclic extension and weights; a stream out.

Neighbouring symbols share `overlap` samples. `prefix_len` samples of the extension come
before the symbol: by default half. With `shift`, DC is in the middle of a vector.)");
    bind_pulse_block<pulse_receiver>(module, "pulse_receiver",
                                     R"(A stream in; weights, fold and FFT; carrier vectors out.

The stream starts on a symbol. The other arguments are those of pulse_shaper.)");

    sync_class<ici_equalizer>(
        module, "ici_equalizer",
        R"(A banded MMSE filter of `n_taps` across the carriers of each vector.

It undoes `cfo`, then each ici_cfo tag. Given `symbol_len`, prefix included, it also stops the
turning from symbol to symbol. Given `pilot_carrier`, with `guard` empty carriers on each side,
it measures each symbol's ICI there instead. With `shift`, DC is in the middle of a vector.)")
        .def(py::init([](int fft_len, int n_taps, double cfo, int symbol_len,
                         std::optional<int> pilot_carrier, sample pilot_symbol, int guard,
                         double snr_db, bool shift) {
                 return ici_equalizer::make(fft_len, n_taps, cfo, symbol_len,
                                            { pilot_carrier, pilot_symbol, guard }, snr_db, shift);
             }),
             "fft_len"_a = 64, "n_taps"_a = 9, "cfo"_a = 0.0, "symbol_len"_a = 0,
             "pilot_carrier"_a = py::none(), "pilot_symbol"_a = sample(1), "guard"_a = 4,
             "snr_db"_a = 25.0, "shift"_a = false)
        .def("set_cfo", &ici_equalizer::set_cfo, "cfo"_a)
        .def("cfo", &ici_equalizer::cfo);
}

void bind_differential_blocks(py::module_& module)
{
    block_class<differential_encoder>(
        module, "differential_encoder",
        R"(Byte vectors of phase steps, 0..order-1, in; carrier vectors out.

A reference symbol goes first, and again at each ici_frame tag.)")
        .def(py::init(&differential_encoder::make), "n_carriers"_a, "order"_a);

    block_class<hfmsdd>(
        module, "hfmsdd",
        R"(Carrier vectors in; a byte vector of phase steps out for each after the first.

It detects `window` symbols at once, under `hypotheses` offsets that lie `step` cycles per
symbol apart (by default 0.1 / order). `smoothing` is the weight of the newest window. With
`adaptive`, it tries only the winner and its neighbours while it is locked. The port "offset"
gives the winner when it changes. An ici_frame tag starts it afresh.)")
        .def(py::init([](int n_carriers, int order, int window, int hypotheses,
                         std::optional<double> step, double smoothing, bool adaptive) {
                 auto block =
                     hfmsdd::make(n_carriers, order, window, hypotheses, step, smoothing, adaptive);
                 if (hypotheses % 2 == 0 &&
                     PyErr_WarnEx(PyExc_UserWarning,
                                  "hypotheses is even, so none lies at zero offset", 1) != 0)
                     throw py::error_already_set();
                 return block;
             }),
             "n_carriers"_a, "order"_a, "window"_a = 3, "hypotheses"_a = 7, "step"_a = py::none(),
             "smoothing"_a = 0.1, "adaptive"_a = false)
        .def("offset", &hfmsdd::offset, "The winning offset, in cycles per symbol.");

    block_class<symbol_fft>(
        module, "symbol_fft",
        R"(Cuts a stream into OFDM symbols, and gives a vector of `carriers` for each.

Symbols start with the stream or at an ici_frame tag, and follow the ici_timing tags of
cfo_estimator's blind method. `gap_len` zeros follow each symbol.)")
        .def(py::init([](int fft_len, int cp_len, const array<int>& carriers, int gap_len) {
                 return symbol_fft::make(fft_len, cp_len, to_vector(carriers), gap_len);
             }),
             "fft_len"_a, "cp_len"_a, "carriers"_a, "gap_len"_a = 0);
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_offset_blocks(module);
    bind_link_blocks(module);
    bind_byte_blocks(module);
    bind_suppression_blocks(module);
    bind_differential_blocks(module);
}

} // namespace gr::ici::python

// SPDX-License-Identifier: GPL-3.0-or-later

// A user's program against release 1.0: it includes every header, names every public member,
// and wires a receiver from the stages. It may grow, but nothing in it may change.

#include <gnuradio/ici/cfo_corrector.h>
#include <gnuradio/ici/cfo_estimator.h>
#include <gnuradio/ici/cfo_injector.h>
#include <gnuradio/ici/clock_offset.h>
#include <gnuradio/ici/dc_remover.h>
#include <gnuradio/ici/differential_encoder.h>
#include <gnuradio/ici/error_rate.h>
#include <gnuradio/ici/frame_sync.h>
#include <gnuradio/ici/hfmsdd.h>
#include <gnuradio/ici/ici_equalizer.h>
#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/channel_estimator.h>
#include <gnuradio/ici/kernel/channel_smoother.h>
#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/clock_resampler.h>
#include <gnuradio/ici/kernel/coding.h>
#include <gnuradio/ici/kernel/common.h>
#include <gnuradio/ici/kernel/constellation.h>
#include <gnuradio/ici/kernel/dc_remover.h>
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/estimators.h>
#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/frame_bits.h>
#include <gnuradio/ici/kernel/frame_encoder.h>
#include <gnuradio/ici/kernel/frame_header.h>
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/hypothesis_selector.h>
#include <gnuradio/ici/kernel/ici_equalizer.h>
#include <gnuradio/ici/kernel/link_cfo.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/preamble_finder.h>
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/pulse.h>
#include <gnuradio/ici/kernel/ramp_tracker.h>
#include <gnuradio/ici/kernel/repetition_detector.h>
#include <gnuradio/ici/kernel/rotator.h>
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/kernel/stream_estimator.h>
#include <gnuradio/ici/kernel/stream_window.h>
#include <gnuradio/ici/kernel/symbol_matcher.h>
#include <gnuradio/ici/kernel/symbol_slicer.h>
#include <gnuradio/ici/kernel/symbol_tracker.h>
#include <gnuradio/ici/kernel/symbol_window.h>
#include <gnuradio/ici/kernel/training_fit.h>
#include <gnuradio/ici/kernel/vector_math.h>
#include <gnuradio/ici/ofdm_rx.h>
#include <gnuradio/ici/ofdm_tx.h>
#include <gnuradio/ici/pulse_receiver.h>
#include <gnuradio/ici/pulse_shaper.h>
#include <gnuradio/ici/self_cancel_demapper.h>
#include <gnuradio/ici/self_cancel_mapper.h>
#include <gnuradio/ici/symbol_fft.h>

#include <iostream>

using namespace gr::ici::kernel;
namespace ici = gr::ici;

namespace {

//! Addresses that escape must link, as well as compile.
template <class... Members>
void name(Members... members)
{
    static const auto kept = std::make_tuple(members...);
    static const void* volatile escaped = &kept;
    (void)escaped;
}

template <class... Classes>
constexpr bool are_copyable = (std::is_copy_constructible_v<Classes> && ...);

static_assert(are_copyable<bit_decoder, bit_encoder, carrier_plan, channel_smoother,
                           classen_estimator, clock_resampler, constellation, conv_code, dc_remover,
                           differential_encoder, ekf_estimator, frame_layout, frame_report, hfmsdd,
                           hypothesis_selector, ici_equalizer, link_cfo, prefix_estimator,
                           repetition_detector, rotator, self_cancel, stream_estimator>);

void name_the_members()
{
    name(&ici::cfo_corrector::make, &ici::cfo_corrector::set_cfo, &ici::cfo_corrector::cfo);
    name(&ici::cfo_estimator::make, &ici::cfo_estimator::cfo);
    name(&ici::cfo_injector::make, &ici::cfo_injector::set_cfo, &ici::cfo_injector::set_drift,
         &ici::cfo_injector::set_phase_noise, &ici::cfo_injector::cfo);
    name(&ici::clock_offset::make);
    name(&ici::dc_remover::make, &ici::dc_remover::dc);
    name(&ici::differential_encoder::make);
    name(&ici::error_rate::make, &ici::error_rate::rate, &ici::error_rate::n_errors,
         &ici::error_rate::n_compared, &ici::error_rate::reset);
    name(&ici::frame_sync::make, &ici::frame_sync::n_frames, &ici::frame_sync::cfo);
    name(&ici::hfmsdd::make, &ici::hfmsdd::offset);
    name(&ici::ici_equalizer::make, &ici::ici_equalizer::set_cfo, &ici::ici_equalizer::cfo);
    name(&ici::ofdm_rx::make, &ici::ofdm_rx::n_delivered, &ici::ofdm_rx::n_damaged,
         &ici::ofdm_rx::n_breaks);
    name(&ici::ofdm_tx::make, &ici::ofdm_tx::set_modulation, &ici::ofdm_tx::n_sent,
         &ici::ofdm_tx::n_dropped, &ici::ofdm_tx::n_queued);
    name(&ici::pulse_receiver::make);
    name(&ici::pulse_shaper::make);
    name(&ici::self_cancel_demapper::make);
    name(&ici::self_cancel_mapper::make);
    name(&ici::symbol_fft::make);
    name(&bit_decoder::decode_header, &bit_decoder::decode_payload);
    name(&bit_encoder::header_bits, &bit_encoder::payload_bits);
    name(&carrier_plan::n_cells, &carrier_plan::write_pilots, &carrier_plan::n_data_cells,
         &carrier_plan::n_pilot_cells, &carrier_plan::carriers);
    name(&cfo_estimate::cfo, &cfo_estimate::timing, &cfo_estimate::coherence, &cfo_estimate::start,
         &cfo_estimate::segment_start);
    name(&channel_estimate::response, &channel_estimate::centre_delay,
         &channel_estimate::first_delay, &channel_estimate::last_delay, &channel_estimate::noise,
         &channel_estimate::signal, &channel_estimate::dc);
    name(&channel_estimator::reference_time, &channel_estimator::estimate,
         &channel_estimator::smooth);
    name(&channel_smoother::apply, &channel_smoother::noise_gain);
    name(&classen_estimator::symbol_len, &classen_estimator::acquire, &classen_estimator::track,
         &classen_estimator::estimate::cfo, &classen_estimator::estimate::coherence);
    name(&clock_resampler::push, &clock_resampler::end_stream, &clock_resampler::ready,
         &clock_resampler::read, &clock_resampler::output_position);
    name(&constellation::of, &constellation::bits_per_point, &constellation::is_differential,
         &constellation::points, &constellation::map, &constellation::nearest,
         &constellation::soft_bits);
    name(&conv_code::tail_len, &conv_code::coded_len, &conv_code::encode, &conv_code::decode);
    name(&dc_remover::block_len, &dc_remover::dc, &dc_remover::process);
    name(&differential_encoder::restart, &differential_encoder::encode);
    name(&echo_model::fit, &echo_model::apply, &echo_model::delays, &echo_model::gains,
         &echo_model::noise);
    name(&ekf_estimator::min_samples, &ekf_estimator::acquire, &ekf_estimator::track,
         &ekf_estimator::reset, &ekf_estimator::drift);
    name(&ekf_trace::cfo, &ekf_trace::variance);
    name(&estimator_config::fft_len, &estimator_config::cp_len, &estimator_config::method,
         &estimator_config::n_symbols, &estimator_config::gap_len, &estimator_config::loop_gain,
         &estimator_config::period, &estimator_config::n_periods, &estimator_config::pilot_carriers,
         &estimator_config::pilot_symbols, &estimator_config::max_cfo, &estimator_config::training,
         &estimator_config::max_delay, &estimator_config::max_drift, &estimator_config::snr_db,
         &estimator_config::offset, &estimator_config::interval, &estimator_config::refine);
    name(&fft::in, &fft::execute, &fft::cached);
    name(&frame_encoder::set_modulation, &frame_encoder::frame_len, &frame_encoder::encode);
    name(&frame_header::version, &frame_header::n_bits, &frame_header::n_coded_bits,
         &frame_header::pack, &frame_header::unpack, &frame_header::n_payload_bits,
         &frame_header::scrambler_offset, &frame_header::payload_modulation, &frame_header::fec,
         &frame_header::payload_len, &frame_header::seq, &frame_header::payload_crc);
    name(&frame_layout::n_payload_cells, &frame_layout::n_payload_symbols, &frame_layout::frame_len,
         &frame_layout::header_for, &frame_layout::config, &frame_layout::payload_modulation,
         &frame_layout::fec, &frame_layout::estimator, &frame_layout::plan,
         &frame_layout::prefix_len, &frame_layout::symbol_len, &frame_layout::n_header_symbols);
    name(&frame_mark::start, &frame_mark::settled_at, &frame_mark::cfo, &frame_mark::cfo_variance,
         &frame_mark::snr_db);
    name(&frame_receiver::keep_cells, &frame_receiver::process, &frame_receiver::flush);
    name(&frame_report::start, &frame_report::cfo, &frame_report::snr_db, &frame_report::header,
         &frame_report::crc_ok, &frame_report::repaired_bits, &frame_report::payload,
         &frame_report::cells);
    name(&hfmsdd::n_carriers, &hfmsdd::window, &hfmsdd::push, &hfmsdd::flush, &hfmsdd::reset,
         &hfmsdd::offset, &hfmsdd::metric);
    name(&hypothesis_selector::reset, &hypothesis_selector::first, &hypothesis_selector::last,
         &hypothesis_selector::winner, &hypothesis_selector::update);
    name(&ici_equalizer::fft_len, &ici_equalizer::set_cfo, &ici_equalizer::equalise,
         &ici_equalizer::guarded_pilot::carrier, &ici_equalizer::guarded_pilot::value,
         &ici_equalizer::guarded_pilot::guard);
    name(&link_cfo::samples_needed, &link_cfo::refine);
    name(&link_config::fft_len, &link_config::cp_len, &link_config::self_cancel,
         &link_config::pulse_weights, &link_config::modulation, &link_config::fec,
         &link_config::amplitude, &link_config::estimator, &link_config::max_cfo,
         &link_config::threshold, &link_config::receive_window, &link_config::repair_bits);
    name(&preamble::len, &preamble::long_start, &preamble::long_spectrum, &preamble::waveform);
    name(&preamble_finder::reset, &preamble_finder::push, &preamble_finder::end_stream,
         &preamble_finder::next, &preamble_finder::settled, &preamble_finder::window);
    name(&prefix_estimator::period, &prefix_estimator::symbols_per_period,
         &prefix_estimator::estimate, &prefix_estimator::loop_error, &prefix_estimator::loop_step,
         &prefix_estimator::estimate_blind, &prefix_estimator::blind_estimate::cfo,
         &prefix_estimator::blind_estimate::timing, &prefix_estimator::blind_estimate::coherence,
         &prefix_estimator::blind_estimate::is_significant);
    name(&pulse_format::len, &pulse_format::hop, &pulse_format::fft_len, &pulse_format::weights,
         &pulse_format::overlap, &pulse_format::prefix_len, &pulse_format::shift);
    name(&pulse_receiver::format, &pulse_receiver::receive);
    name(&pulse_shaper::format, &pulse_shaper::shape, &pulse_shaper::flush);
    name(&ramp_tracker::value, &ramp_tracker::rate, &ramp_tracker::value_variance,
         &ramp_tracker::rate_variance, &ramp_tracker::covariance, &ramp_tracker::advance,
         &ramp_tracker::correct);
    name(&repetition_detector::reset, &repetition_detector::next, &repetition_detector::settled,
         &repetition_detector::lookahead, &repetition_detector::hit::end,
         &repetition_detector::hit::coherence, &repetition_detector::shape::block_len,
         &repetition_detector::shape::lag_blocks, &repetition_detector::shape::window_blocks);
    name(&rotator::set_cfo, &rotator::set_drift, &rotator::set_phase_noise, &rotator::cfo,
         &rotator::process);
    name(&sample_window::begin, &sample_window::end, &sample_window::reset, &sample_window::extend,
         &sample_window::append, &sample_window::pad, &sample_window::discard_before);
    name(&segment_method::span, &segment_method::stride, &segment_method::estimate,
         &segment_method::make);
    name(&self_cancel::n_carriers, &self_cancel::n_symbols, &self_cancel::group,
         &self_cancel::coefficients, &self_cancel::map, &self_cancel::demap);
    name(&stream_estimator::push, &stream_estimator::start_frame, &stream_estimator::end_stream,
         &stream_estimator::next, &stream_estimator::trace, &stream_estimator::settled);
    name(&symbol_matcher::find, &symbol_matcher::match::cfo, &symbol_matcher::match::delay,
         &symbol_matcher::match::share);
    name(&symbol_slicer::n_carriers, &symbol_slicer::symbol_len, &symbol_slicer::push,
         &symbol_slicer::start_frame, &symbol_slicer::retime, &symbol_slicer::is_ready,
         &symbol_slicer::read);
    name(&symbol_tracker::start, &symbol_tracker::window_begin, &symbol_tracker::window_end,
         &symbol_tracker::demodulate, &symbol_tracker::cells, &symbol_tracker::weights,
         &symbol_tracker::cfo);
    name(&symbol_window::design, &symbol_window::set_cfo, &symbol_window::offset,
         &symbol_window::len, &symbol_window::transform);
    name(&require_link_fft_len, &edge_carrier, &crc32, &pn_bits, &pn_bit, &interleaver,
         &unpack_bits, &pack_bits, &require<int>, &require_range, &require_between, &require_finite,
         &require_fft_len, &require_choice, &wrap_index, &modulation_names, &parse_modulation,
         &estimate_ekf_one_state, &turns_of, &estimate_repeated, &estimate_moose, &coding_names,
         &bits_of_order, &link_estimator_names, &copy_bytes, &copy_items<float>,
         &find_training_peak, &vector_path_active, &power, &magnitude, &is_finite, &phasors,
         &gr::ici::kernel::rotate, &multiply, &scale, &gather, &correlate, &mean, &energy,
         &solve_hermitian);
    name(pn_period, pn_short_offset, pn_long_offset, pn_pilot_offset, pn_header_offset,
         max_payload_len, pi, two_pi);
}

//! The payload of the one frame in `air`, by the receiver's stages.
bytes receive_by_stages(const frame_layout& layout, const samples& air)
{
    preamble_finder finder(layout.config.fft_len, 16, 0.25);
    finder.push(air.data(), static_cast<int>(air.size()), 0);
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a throw fails the test
    frame_mark mark = finder.next().value();
    const sample* frame = finder.window().at(mark.start);
    link_cfo(layout).refine(frame, mark);
    std::cout << "cfo " << std::lround(100 * mark.cfo) << "\n";

    channel_estimator channel(layout.config.fft_len, layout.config.cp_len);
    std::cout << "dc " << std::lround(100 * channel.estimate(frame, mark.cfo, mark.cfo).dc.real())
              << "\n";

    symbol_tracker tracker(layout);
    tracker.start(frame, mark);
    const auto read = [&](modulation kind, int n_symbols) {
        const constellation& points = constellation::of(kind);
        const int n_cells = layout.plan.n_data_cells;
        stream_window<float> soft;
        for (int i = 0; i < n_symbols; i++) {
            tracker.demodulate(frame + tracker.window_begin(), points);
            points.soft_bits(tracker.cells(), tracker.weights(), n_cells,
                             soft.extend(n_cells * points.bits_per_point()));
        }
        return soft;
    };
    bit_decoder decoder(layout);
    const frame_header header =
        // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a throw fails the test
        decoder.decode_header(read(modulation::qpsk, layout.n_header_symbols).at(0)).value();
    bytes payload;
    decoder.decode_payload(
        header, read(header.payload_modulation, layout.n_payload_symbols(header)).at(0), payload);
    return payload;
}

void send_and_receive()
{
    const link_config config{ 64, 16, 1, {}, "16qam", "conv", 0.25, "ekf", 16, 0.25, true, 4 };
    const bytes sent = { 'h', 'e', 'l', 'l', 'o' };
    frame_encoder encoder(config);
    samples air(encoder.frame_len(5) + 100);
    encoder.encode(sent.data(), 5, 7, air.data());
    rotator(64, 3.25).process(air.data(), air.data(), static_cast<int64_t>(air.size()));
    for (sample& each : air)
        each += 0.5F;

    const bytes got = receive_by_stages(frame_layout(config), air);
    std::cout << std::string(got.begin(), got.end()) << "\n";

    frame_receiver whole(config, [](const frame_report& frame) {
        std::cout << "seq " << frame.header->seq << " " << frame.crc_ok << "\n";
    });
    whole.process(air.data(), static_cast<int64_t>(air.size()));
    whole.flush();
    std::cout << "block " << ici::cfo_injector::make(64, 0.25)->cfo() << "\n";
}

} // namespace

int main()
{
    try {
        name_the_members();
        send_and_receive();
    } catch (const std::exception& error) {
        std::cerr << error.what() << "\n";
        return 1;
    }
}

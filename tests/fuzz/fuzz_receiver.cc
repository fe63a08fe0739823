// SPDX-License-Identifier: GPL-3.0-or-later

// Real frames, spoiled as the input says, and then a clean one, which must arrive.

#include <gnuradio/ici/kernel/frame_encoder.h>
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/kernel/rotator.h>

#include <cstdlib>
#include <cstring>

namespace kernel = gr::ici::kernel;

namespace {

const kernel::bytes last_payload(9, 0x5A);
constexpr uint16_t last_seq = 1;

struct link_under_test {
    explicit link_under_test(const kernel::link_config& config)
        : encoder(config), receiver(config, [this](const kernel::frame_report& frame) {
              has_arrived = has_arrived || (frame.crc_ok && frame.header->seq == last_seq &&
                                            frame.payload == last_payload);
          })
    {
    }

    void send(kernel::samples& stream, const kernel::bytes& payload, uint16_t seq)
    {
        const auto len = static_cast<int>(payload.size());
        const size_t start = stream.size();
        stream.resize(start + encoder.frame_len(len));
        encoder.encode(payload.data(), len, seq, &stream[start]);
    }

    bool has_arrived = false;
    kernel::frame_encoder encoder;
    kernel::frame_receiver receiver;
};

link_under_test& choose_link(uint8_t choice)
{
    static std::array<std::unique_ptr<link_under_test>, 72> links;
    const size_t index = choice % links.size();
    if (!links[index]) {
        kernel::link_config config;
        config.estimator = kernel::link_estimator_names()[index % 6];
        config.self_cancel = 1 + static_cast<int>(index / 6 % 4);
        config.fec = kernel::coding_names()[index / 24];
        if (config.fec == "ldpc" && config.self_cancel == 1)
            config.pilots = "scattered";
        config.cp_len = index % 5 == 4 ? 1 : 16;
        links[index] = std::make_unique<link_under_test>(config);
    }
    return *links[index];
}

//! An edit is 8 bytes: a place, a length, what to do, and a float.
void spoil(kernel::samples& stream, const uint8_t* edit)
{
    const size_t first = (edit[0] * 256U + edit[1]) % stream.size();
    const auto n = static_cast<int64_t>(std::min<size_t>(1 + 4U * edit[2], stream.size() - first));
    kernel::sample* part = &stream[first];
    float value = 0;
    std::memcpy(&value, edit + 4, sizeof value);
    if (edit[3] % 5 == 0)
        stream.erase(stream.begin() + first, stream.begin() + first + n - 1);
    else if (edit[3] % 5 == 1)
        kernel::rotator(64, edit[4] / 4.0 - 32).process(part, part, n);
    else
        std::transform(part, part + n, part, [&](kernel::sample x) {
            return edit[3] % 5 == 2 ? value : edit[3] % 5 == 3 ? x * value : x + value;
        });
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    if (size < 4)
        return 0;
    link_under_test& link = choose_link(data[0]);
    kernel::samples stream;
    link.encoder.set_modulation(static_cast<kernel::modulation>(data[1] % 8));
    link.send(stream, kernel::bytes(1 + data[2], data[3]), 0);
    link.send(stream, kernel::bytes(1, 0), 0);
    for (size_t at = 4; at + 8 <= size; at += 8)
        spoil(stream, data + at);
    link.encoder.set_modulation(kernel::modulation::qpsk);
    link.send(stream, last_payload, last_seq);

    link.has_arrived = false;
    const size_t chunk_len = 1 + 16U * data[3];
    for (size_t done = 0; done < stream.size(); done += chunk_len)
        link.receiver.process(&stream[done],
                              static_cast<int64_t>(std::min(chunk_len, stream.size() - done)));
    link.receiver.flush();
    if (!link.has_arrived)
        std::abort();
    return 0;
}

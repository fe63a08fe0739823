// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/viterbi.h"
#include "dsp/simd.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <tuple>
#include <utility>

namespace gr::ici::kernel {

namespace {

// A state is the last six bits. States j and j + 32 both lead to 2j and 2j + 1, and since each
// generator has its first and its last tap, those four branches have one metric, up to its sign.
using metrics = int16_t __attribute__((vector_size(32)));
using words = uint16_t __attribute__((vector_size(32)));

// No step stores a decision. A metric's low bits name the state in which its path began the
// group of steps, and ride along through the additions and the maxima.
constexpr int group_len = 4;
constexpr int16_t label_mask = (1 << group_len) - 1;
constexpr int16_t metric_unit = 1 << group_len;
// Far enough below the zero state never to win, and not far enough to overflow.
constexpr int16_t unreached = -23 * viterbi_full_scale * metric_unit;

// Shuffles across a vector's halves are slow, so a state's bit stays in the choice of half for
// a group. A state's low four bits thus have a slot that depends on the step's phase.
constexpr unsigned slot_of(unsigned state, unsigned phase)
{
    const unsigned below = (1U << phase) - 1;
    return (state >> phase & 1U) << 3 | (state >> 1 & 7U & ~below) | (state & below);
}

//! A state's top four bits, which a group shifts out. Inverted, so that zeros win a tie.
constexpr auto labels = [] {
    std::array<int16_t, 64> made{};
    for (unsigned state = 0; state < 64; state++)
        made[(state & 48U) | slot_of(state & 15U, 0)] = static_cast<int16_t>(15 - (state >> 2));
    return made;
}();

//! Which of a + b, a - b, -a - b and b - a a slot's branch has. `half` is the state's fifth bit.
constexpr int branch_choice(unsigned slot, unsigned phase, unsigned half)
{
    unsigned state = 0;
    while (slot_of(state, phase) != slot)
        state++;
    const int first = __builtin_parity(2 * (state + 16 * half) & first_generator);
    const int second = __builtin_parity(2 * (state + 16 * half) & second_generator);
    return 2 * (1 - first) + (first ^ second);
}

//! Each half of `choices` holds the four for an even step, and then those for an odd one.
template <unsigned phase, unsigned half, size_t... slots>
[[gnu::always_inline]] inline void spread_branches(const metrics& choices, metrics& branches,
                                                   std::index_sequence<slots...> /*all*/)
{
    branches = __builtin_shufflevector(
        choices, choices, (slots & 8U) + phase % 2 * 4 + branch_choice(slots, phase, half)...);
}

#define ICI_ZIP(at) (at), (at) + 16, (at) + 1, (at) + 17, (at) + 2, (at) + 18, (at) + 3, (at) + 19
#define ICI_RUN(at) (at), (at) + 1, (at) + 2, (at) + 3, (at) + 4, (at) + 5, (at) + 6, (at) + 7

//! Puts 16 even and 16 odd states into the next phase's slots.
[[gnu::always_inline]] inline void merge(const metrics& even, const metrics& odd, int phase,
                                         metrics* next)
{
    if (phase == group_len - 1) {
        next[0] = __builtin_shufflevector(even, odd, ICI_RUN(0), ICI_RUN(16));
        next[1] = __builtin_shufflevector(even, odd, ICI_RUN(8), ICI_RUN(24));
    } else {
        next[0] = __builtin_shufflevector(even, odd, ICI_ZIP(0), ICI_ZIP(8));
        next[1] = __builtin_shufflevector(even, odd, ICI_ZIP(4), ICI_ZIP(12));
    }
}

#undef ICI_ZIP
#undef ICI_RUN

template <unsigned phase>
[[gnu::always_inline]] inline void step_forward(const metrics& choices, metrics* state)
{
    metrics branches[2], next[4];
    spread_branches<phase, 0>(choices, branches[0], std::make_index_sequence<16>());
    spread_branches<phase, 1>(choices, branches[1], std::make_index_sequence<16>());
    for (int half = 0; half < 2; half++) {
        const metrics& branch = branches[half];
        const metrics even_low = state[half] + branch, even_high = state[2 + half] - branch;
        const metrics odd_low = state[half] - branch, odd_high = state[2 + half] + branch;
        merge(even_high > even_low ? even_high : even_low, odd_high > odd_low ? odd_high : odd_low,
              phase, &next[2 * half]);
    }
    for (int i = 0; i < 4; i++)
        state[i] = next[i];
}

//! Leaves a word for each slot, with the labels of its four states.
[[gnu::always_inline]] inline void run_group(const int16_t* soft, int first_phase, metrics* state,
                                             uint16_t* decisions)
{
    using pairs = int64_t __attribute__((vector_size(32)));
    int64_t early = 0, late = 0;
    std::memcpy(&early, soft, sizeof early);
    std::memcpy(&late, soft + 4, sizeof late);
    const auto choices_of = [](int64_t two_steps, metrics& choices) {
        constexpr int16_t u = metric_unit;
        const auto all = reinterpret_cast<metrics>(pairs{} + two_steps);
        choices =
            __builtin_shufflevector(all, all, 0, 0, 0, 0, 2, 2, 2, 2, 8, 8, 8, 8, 10, 10, 10, 10) *
                metrics{ u, u, -u, -u, u, u, -u, -u, u, u, -u, -u, u, u, -u, -u } +
            __builtin_shufflevector(all, all, 1, 1, 1, 1, 3, 3, 3, 3, 9, 9, 9, 9, 11, 11, 11, 11) *
                metrics{ u, -u, -u, u, u, -u, -u, u, u, -u, -u, u, u, -u, -u, u };
    };
    metrics choices;
    choices_of(early, choices);
    if (first_phase <= 0)
        step_forward<0>(choices, state);
    if (first_phase <= 1)
        step_forward<1>(choices, state);
    choices_of(late, choices);
    if (first_phase <= 2)
        step_forward<2>(choices, state);
    // Taken a step early, so that the next group need not wait for it.
    const metrics level = __builtin_shufflevector(state[0], state[0], 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                                  0, 0, 0, 0, 0, 0) |
                          label_mask;
    step_forward<3>(choices, state);

    words packed{};
    for (int i = 0; i < 4; i++) {
        packed |= reinterpret_cast<words>(state[i] & label_mask) << group_len * i;
        metrics label;
        std::memcpy(&label, &labels[16 * i], sizeof label);
        state[i] = (state[i] | label_mask) + (label - level);
    }
    std::memcpy(decisions, &packed, sizeof packed);
}

//! The first group lacks its first `n_missing` steps.
void run_forward(const int16_t* soft, int n_groups, int n_missing, uint16_t* decisions)
{
    vectorised([=] {
        metrics state[4];
        state[0] = state[1] = state[2] = state[3] = metrics{} + unreached;
        state[0][0] = 0;
        std::array<int16_t, 2 * group_len> first{};
        std::copy_n(soft, 2 * (group_len - n_missing), &first[2 * n_missing]);
        run_group(first.data(), n_missing, state, decisions);
        for (int group = 1; group < n_groups; group++)
            run_group(soft + 2 * (group * group_len - n_missing), 0, state, decisions + 16 * group);
    });
}

constexpr auto bits_of_label = [] {
    std::array<std::array<uint8_t, group_len>, label_mask + 1> bits{};
    for (unsigned label = 0; label <= label_mask; label++)
        for (unsigned step = 0; step < group_len; step++)
            bits[label][step] = ~label >> (group_len - 1 - step) & 1U;
    return bits;
}();

//! Follows the decisions back from the end of a group.
struct tracer {
    void step_back(const uint16_t* decisions, int group, uint8_t* bits)
    {
        const unsigned slot = (state & 1U) << 3 | (state >> 1 & 7U);
        const unsigned label = decisions[16 * group + slot] >> (state >> 2 & 12U) & 15U;
        std::memcpy(bits + group_len * group, bits_of_label[label].data(), group_len);
        state = (label ^ 15U) << 2 | state >> 4;
    }

    void trace(const uint16_t* decisions, int end, int first, uint8_t* bits)
    {
        for (int group = end - 1; group >= first; group--)
            step_back(decisions, group, bits);
    }

    unsigned state = 0;
};

// Each step back waits for the last, so three stretches are traced side by side. Each finds its
// way from a guess this many groups further on, and is traced again if that was not enough.
constexpr int n_lanes = 3;
constexpr int run_up_len = 16;

void trace_back(const uint16_t* decisions, int n_groups, uint8_t* bits)
{
    const int lane_len = (n_groups - run_up_len) / n_lanes;
    if (lane_len < run_up_len) {
        tracer().trace(decisions, n_groups, 0, bits);
        return;
    }
    std::array<tracer, n_lanes> lanes, guesses;
    std::tie(lanes, guesses) = run_scalar([=] { // vectors of three would only slow this down
        std::array<tracer, n_lanes> now;
        const auto trace_all = [&](int end, int first) {
            for (int group = end - 1; group >= first; group--)
                for (int lane = 0; lane < n_lanes; lane++)
                    now[lane].step_back(decisions, lane * lane_len + group, bits);
        };
        trace_all(lane_len + run_up_len, lane_len);
        const auto at_start = now;
        trace_all(lane_len, 0);
        return std::pair(now, at_start);
    });

    tracer sure;
    sure.trace(decisions, n_groups, n_lanes * lane_len, bits);
    for (int lane = n_lanes - 1; lane >= 0; lane--) {
        if (guesses[lane].state == sure.state)
            sure = lanes[lane];
        else
            sure.trace(decisions, (lane + 1) * lane_len, lane * lane_len, bits);
    }
}

} // namespace

void viterbi(const int16_t* soft, int n_steps, uint16_t* decisions, uint8_t* bits)
{
    const int n_groups = (n_steps + group_len - 1) / group_len;
    const int n_missing = n_groups * group_len - n_steps;
    run_forward(soft, n_groups, n_missing, decisions);
    trace_back(decisions + 16, n_groups - 1, bits + group_len - n_missing);
}

} // namespace gr::ici::kernel

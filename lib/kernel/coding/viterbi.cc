// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/viterbi.h"
#include "dsp/simd.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <tuple>

namespace gr::ici::kernel {

namespace {

// A state is the last six bits. States j and j + 32 both lead to 2j and 2j + 1, and since each
// generator has its first and its last tap, those four branches have one metric, up to its sign.
using metrics = int16_t __attribute__((vector_size(32)));
using choices = uint16_t __attribute__((vector_size(32)));

constexpr int steps_per_word = 16;
// Far enough below the zero state never to win, and far enough from overflowing.
constexpr int16_t unreached = -16000;

// Shuffles across a vector's halves are slow, so a state's bit stays in the choice of half for
// four steps. A state's low four bits thus have a slot that depends on the step's phase.
constexpr int n_phases = 4;

constexpr unsigned slot_of(unsigned state, unsigned phase)
{
    const unsigned below = (1U << phase) - 1;
    return (state >> phase & 1U) << 3 | (state >> 1 & 7U & ~below) | (state & below);
}

constexpr auto signs_of(unsigned generator)
{
    std::array<std::array<int16_t, 16>, n_phases> signs{};
    for (unsigned phase = 0; phase < n_phases; phase++)
        for (unsigned state = 0; state < 16; state++)
            signs[phase][slot_of(state, phase)] =
                static_cast<int16_t>(2 * __builtin_parity(2 * state & generator) - 1);
    return signs;
}

constexpr auto first_signs = signs_of(first_generator), second_signs = signs_of(second_generator);

#define ICI_ZIP(at) (at), (at) + 16, (at) + 1, (at) + 17, (at) + 2, (at) + 18, (at) + 3, (at) + 19
#define ICI_RUN(at) (at), (at) + 1, (at) + 2, (at) + 3, (at) + 4, (at) + 5, (at) + 6, (at) + 7

//! Puts 16 even and 16 odd states into the next phase's slots.
[[gnu::always_inline]] inline void merge(const metrics& even, const metrics& odd, int phase,
                                         metrics* next)
{
    if (phase == n_phases - 1) {
        next[0] = __builtin_shufflevector(even, odd, ICI_RUN(0), ICI_RUN(16));
        next[1] = __builtin_shufflevector(even, odd, ICI_RUN(8), ICI_RUN(24));
    } else {
        next[0] = __builtin_shufflevector(even, odd, ICI_ZIP(0), ICI_ZIP(8));
        next[1] = __builtin_shufflevector(even, odd, ICI_ZIP(4), ICI_ZIP(12));
    }
}

#undef ICI_ZIP
#undef ICI_RUN

[[gnu::always_inline]] inline void step_forward(const int16_t* pair, int phase, metrics* state,
                                                choices* chosen)
{
    // Sixteen states on, only the first generator's output differs.
    static_assert((first_generator & 32U) != 0 && (second_generator & 32U) == 0);
    metrics first_part, second_part, next[4];
    std::memcpy(&first_part, first_signs[phase].data(), sizeof first_part);
    std::memcpy(&second_part, second_signs[phase].data(), sizeof second_part);
    first_part *= pair[0];
    second_part *= pair[1];
    for (int half = 0; half < 2; half++) {
        const metrics branch = half == 0 ? second_part + first_part : second_part - first_part;
        const metrics even_low = state[half] + branch, even_high = state[2 + half] - branch;
        const metrics odd_low = state[half] - branch, odd_high = state[2 + half] + branch;
        chosen[half] += chosen[half] - reinterpret_cast<choices>(even_high > even_low);
        chosen[2 + half] += chosen[2 + half] - reinterpret_cast<choices>(odd_high > odd_low);
        merge(even_high > even_low ? even_high : even_low, odd_high > odd_low ? odd_high : odd_low,
              phase, &next[2 * half]);
    }
    for (int i = 0; i < 4; i++)
        state[i] = next[i];
}

//! Each word holds one place's decisions for 16 steps, the first highest.
void run_forward(const int16_t* soft, int n_steps, uint16_t* decisions)
{
    vectorised([=] {
        metrics state[4];
        state[0] = state[1] = state[2] = state[3] = metrics{} + unreached;
        state[0][0] = 0;

        for (int first = 0; first < n_steps; first += steps_per_word) {
            const int count = std::min(steps_per_word, n_steps - first);
            choices chosen[4]{};
#pragma GCC unroll 16
            for (int step = 0; step < steps_per_word; step++)
                if (step < count)
                    step_forward(soft + 2 * (first + step), step % n_phases, state, chosen);
            const int16_t level = state[0][0];
            for (int i = 0; i < 4; i++) {
                state[i] -= level;
                const choices word = chosen[i] << (steps_per_word - count);
                std::memcpy(decisions + 4 * first + 16 * i, &word, sizeof word);
            }
        }
    });
}

// A decision's place is the new bit, and then the low five bits of the state before, in their slot.
// This is the place of the decision before, if that state was one of the lower 32.
constexpr auto place_before = [] {
    std::array<std::array<uint8_t, 64>, n_phases> places{};
    for (unsigned phase = 0; phase < n_phases; phase++)
        for (unsigned branch = 0; branch < 64; branch++)
            places[phase][(branch & 48U) | slot_of(branch & 15U, phase)] =
                (branch & 1U) << 5 | slot_of(branch >> 1 & 15U, (phase + n_phases - 1) % n_phases);
    return places;
}();

//! Follows the decisions back from the end of a word.
struct tracer {
    void step_back(const uint16_t* words, int step_in_word, uint8_t* word_bits)
    {
        const unsigned came_from_high = (words[place] >> (steps_per_word - 1 - step_in_word)) & 1U;
        word_bits[step_in_word] = came_from_high;
        place = place_before[step_in_word % n_phases][place] | came_from_high << 4;
    }

    void trace(const uint16_t* decisions, int end, int first, uint8_t* bits)
    {
        for (int step = end - 1; step >= first; step--) {
            const int word_start = step / steps_per_word * steps_per_word;
            step_back(decisions + 4 * word_start, step - word_start, bits + word_start);
        }
    }

    unsigned place = 0;
};

// Each step back waits for the last, so four stretches are traced side by side. Each finds its
// way from a guess this many steps further on, and is traced again if that was not enough.
constexpr int n_lanes = 4;
constexpr int run_up_len = 64;

} // namespace

void viterbi(const int16_t* soft, int n_steps, uint16_t* decisions, uint8_t* bits)
{
    run_forward(soft, n_steps, decisions);

    const int lane_len =
        std::max(0, n_steps - run_up_len) / (n_lanes * steps_per_word) * steps_per_word;
    if (lane_len < run_up_len) {
        tracer().trace(decisions, n_steps, 0, bits);
        return;
    }
    std::array<tracer, n_lanes> lanes, guesses;
    std::tie(lanes, guesses) = run_scalar([=] { // vectors of four would only slow this down
        std::array<tracer, n_lanes> now, at_start;
        for (int word = lane_len + run_up_len - steps_per_word; word >= 0; word -= steps_per_word) {
            if (word + steps_per_word == lane_len)
                at_start = now;
#pragma GCC unroll 16
            for (int step = steps_per_word - 1; step >= 0; step--)
                for (int lane = 0; lane < n_lanes; lane++)
                    now[lane].step_back(decisions + 4 * (lane * lane_len + word), step,
                                        bits + lane * lane_len + word);
        }
        return std::pair(now, at_start);
    });

    tracer sure;
    sure.trace(decisions, n_steps, n_lanes * lane_len, bits);
    for (int lane = n_lanes - 1; lane >= 0; lane--) {
        if (guesses[lane].place == sure.place)
            sure = lanes[lane];
        else
            sure.trace(decisions, (lane + 1) * lane_len, lane * lane_len, bits);
    }
}

} // namespace gr::ici::kernel

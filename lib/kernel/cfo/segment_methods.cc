// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/segment_methods.h"

namespace gr::ici::kernel {

segment_method segment_method::make(const estimator_config& config)
{
    const std::vector<std::pair<std::string, segment_method (*)(const estimator_config&)>> all = {
        { "cyclic_prefix", methods::cyclic_prefix },
        { "cyclic_prefix_blind", methods::cyclic_prefix_blind },
        { "cyclic_prefix_loop", methods::cyclic_prefix_loop },
        { "repeated", methods::repeated },
        { "moose", methods::moose },
        { "classen", methods::classen },
        { "ekf", methods::ekf },
        { "ekf_one_state", methods::ekf_one_state },
        { "ekf_tracking", methods::ekf_tracking },
    };
    std::vector<std::string> names(all.size());
    std::transform(all.begin(), all.end(), names.begin(),
                   [](const auto& method) { return method.first; });
    require_fft_len(config.fft_len);
    return all[require_choice("method", config.method, names)].second(config);
}

} // namespace gr::ici::kernel

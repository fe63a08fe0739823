// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/self_cancel_demapper.h>
#include <gnuradio/ici/self_cancel_mapper.h>

namespace gr::ici {

template <class Block, auto step>
class self_cancel_impl : public Block
{
public:
    self_cancel_impl(const std::string& name, kernel::self_cancel groups, int in_len, int out_len)
        : sync_block(name, one_port(in_len), one_port(out_len)), d_groups(std::move(groups))
    {
    }

    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        (d_groups.*step)(static_cast<const sample*>(in[0]), static_cast<sample*>(out[0]), n);
        return n;
    }

private:
    const kernel::self_cancel d_groups;
};

self_cancel_mapper::sptr self_cancel_mapper::make(int n_carriers, int group,
                                                  const std::string& scheme)
{
    const kernel::self_cancel groups(n_carriers, kernel::require_range("group", group, 2, 4),
                                     scheme);
    return gnuradio::make_block_sptr<
        self_cancel_impl<self_cancel_mapper, &kernel::self_cancel::map>>(
        "self_cancel_mapper", groups, groups.n_symbols(), n_carriers);
}

self_cancel_demapper::sptr self_cancel_demapper::make(int n_carriers, int group,
                                                      const std::string& scheme)
{
    const kernel::self_cancel groups(n_carriers, kernel::require_range("group", group, 2, 4),
                                     scheme);
    return gnuradio::make_block_sptr<
        self_cancel_impl<self_cancel_demapper, &kernel::self_cancel::demap>>(
        "self_cancel_demapper", groups, n_carriers, groups.n_symbols());
}

} // namespace gr::ici

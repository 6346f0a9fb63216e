#include "assignment/sampled_rivals.hpp"

#include "support/scramble.hpp"

namespace outward {

// Near in the k-d order is near in space. So this tries sites at doubling distances from the row's
// home, and the homes of rows at doubling distances from the row.
void SampledRivals::add(int row, std::vector<int>& rivals) {
    constexpr std::size_t most = 8;
    const int home = home_[row], rows = market_.rows.size(), sites = market_.sites.size();
    std::uint32_t state = scramble(row) + round_;
    const auto around = [&](int place, int size, const auto& visit) {
        for (std::int64_t span = 1; span < size; span *= 2) {
            for (int side : {-1, 1}) {
                state = scramble(state + 1);
                const std::int64_t other = place + side * (span + (state & (span - 1)));
                visit(int((other + 2 * std::int64_t(size)) % size));
            }
        }
    };
    const auto consider = [&](int site) {
        if (site < 0 || site == home) return;
        const double gain = market_.gain(row, home, site);
        if (gain > 0) found_.push_back({gain, site});
    };
    found_.clear();
    around(home, sites, consider);
    around(row, rows, [&](int other) { consider(home_[other]); });
    std::sort(found_.begin(), found_.end(), [](const Candidate& a, const Candidate& b) {
        return a.value > b.value || (a.value == b.value && a.site < b.site);
    });
    for (std::size_t k = 0; k < std::min(most, found_.size()); ++k)
        rivals.push_back(found_[k].site);
}

}  // namespace outward

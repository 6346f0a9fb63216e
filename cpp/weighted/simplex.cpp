#include "weighted/simplex.hpp"

#include <utility>

#include "support/points.hpp"

namespace outward {
namespace {

constexpr int run = 32;
constexpr int most_passes = 2000;  // then the caller measures afresh, in case rounding has built up

}  // namespace

Simplex::Simplex(const Graph& graph, std::vector<double> cost, ShippingTree& tree, Workers& workers)
    : graph_(graph),
      cost_(std::move(cost)),
      tree_(tree),
      workers_(workers),
      seen_at_((graph.rows() + run - 1) / run) {
    const auto write = [&](int begin, int end, Graph::Writer& out) {
        std::vector<int> last_run(tree.changed_at.size(), -1);
        for (int k = begin; k < end; ++k) {
            const int* const last = graph.end(std::min(graph.rows(), (k + 1) * run) - 1);
            for (const int* site = graph.begin(k * run); site != last; ++site)
                if (std::exchange(last_run[*site / ShippingTree::block], k) != k)
                    out.add(*site / ShippingTree::block);
            out.end_row();
        }
    };
    blocks_of_run_ = Graph::build(int(seen_at_.size()), workers, write);
}

inline Simplex::Offer Simplex::best_offer(int row) const {
    const double *const cost = &cost_[graph_.start[row]], *const price = tree_.price.data();
    const int* const site = graph_.begin(row);
    double least = infinity;
    int best = 0;
    for (int e = 0, degree = graph_.degree(row); e < degree; ++e) {
        const double total = cost[e] + price[site[e]];
        best = total < least ? e : best;
        least = std::min(least, total);
    }
    const double noise = 0x1p-40 * (std::abs(price[site[best]]) + std::abs(price[tree_.home(row)]));
    const double saving = tree_.outlay(row) - least;
    return {saving > noise + 0x1p-40 * std::abs(cost[best]) ? saving : 0, row, best};
}

bool Simplex::is_stale(int k) const {
    return std::any_of(blocks_of_run_.begin(k), blocks_of_run_.end(k),
                       [&](int block) { return tree_.changed_at[block] > seen_at_[k]; });
}

std::int64_t Simplex::improve() {
    std::int64_t pivots = 0, checked_at = tree_.work;
    std::vector<Offer> offers;
    for (int pass = 0; pass < most_passes; ++pass) {
        offers.clear();
        for (int k = 0; k < int(seen_at_.size()); ++k) {
            if (k % 1024 == 0) workers_.checkpoint();
            if (!is_stale(k)) continue;
            seen_at_[k] = tree_.clock;
            for (int row = k * run; row < std::min(graph_.rows(), (k + 1) * run); ++row)
                if (const Offer offer = best_offer(row); offer.saving > 0) offers.push_back(offer);
        }
        if (offers.empty()) break;
        // The largest savings first: each of them settles many of the smaller ones.
        std::sort(offers.begin(), offers.end(), [](const Offer& a, const Offer& b) {
            return a.saving > b.saving || (a.saving == b.saving && a.row < b.row);
        });
        for (const Offer& earlier : offers) {
            const Offer offer = best_offer(earlier.row);
            if (offer.saving < 0.5 * earlier.saving) {
                if (offer.saving > 0) seen_at_[offer.row / run] = 0;
                continue;
            }
            const std::size_t edge = graph_.start[offer.row] + offer.edge;
            tree_.pivot(offer.row, graph_.site[edge], cost_[edge]);
            ++pivots;
            if (tree_.work - checked_at > 100000) workers_.checkpoint(), checked_at = tree_.work;
        }
    }
    return pivots;
}

}  // namespace outward

#include "weighted/simplex.hpp"

#include <cstring>
#include <utility>

#include "support/points.hpp"

namespace outward {
namespace {

constexpr int run = 16, block = 32;
constexpr int most_passes = 2000;  // then the caller measures afresh, in case rounding has built up

}  // namespace

Simplex::Simplex(const Graph& graph, std::vector<double> cost, ShippingTree& tree, Workers& workers)
    : graph_(graph),
      cost_(std::move(cost)),
      tree_(tree),
      workers_(workers),
      is_due_((graph.rows() + run - 1) / run, true),
      seen_price_(tree.price),
      moves_((tree.price.size() + block - 1) / block) {
    const auto write = [&](int begin, int end, Graph::Writer& out) {
        std::vector<int> last_run(moves_.size(), -1);
        for (int k = begin; k < end; ++k) {
            const int* const last = graph.end(std::min(graph.rows(), (k + 1) * run) - 1);
            for (const int* site = graph.begin(k * run); site != last; ++site)
                if (std::exchange(last_run[*site / block], k) != k) out.add(*site / block);
            out.end_row();
        }
    };
    blocks_of_run_ = Graph::build(int(is_due_.size()), workers, write);
}

inline Simplex::Offer Simplex::best_offer(int row) const {
    const double *const cost = &cost_[graph_.start[row]], *const price = tree_.price.data();
    const int* const site = graph_.begin(row);
    const auto total = [&](int e) { return cost[e] + price[site[e]]; };
    double least = infinity;
    for (int e = 0, degree = graph_.degree(row); e < degree; ++e) least = std::min(least, total(e));
    const double saving = tree_.outlay(row) - least;
    if (!(saving > 0)) return {0, row, 0};
    int best = 0;
    while (total(best) > least) ++best;
    const double noise = 0x1p-40 * (std::abs(price[site[best]]) + std::abs(price[tree_.home(row)]));
    return {saving > noise + 0x1p-40 * std::abs(cost[best]) ? saving : 0, row, best};
}

void Simplex::measure_moves() {
    const int sites = int(seen_price_.size());
    workers_.for_pieces(int(moves_.size()), 32768 / block, [&](int begin, int end) {
        for (int k = begin; k < end; ++k) {
            const double* const price = &tree_.price[k * block];
            double* const seen = &seen_price_[k * block];
            const int size = std::min(block, sites - k * block);
            Range move{0, 0};
            if (std::memcmp(price, seen, size * sizeof(double)) != 0) {
                move = {infinity, -infinity};
                for (int j = 0; j < size; ++j) {
                    const double step = price[j] - std::exchange(seen[j], price[j]);
                    const double noise = 0x1p-46 * std::abs(price[j]);
                    move = {std::min(move.low, step + noise), std::max(move.high, step - noise)};
                }
            }
            moves_[k] = move;
        }
    });
}

bool Simplex::is_stale(int k) const {
    Range all{infinity, -infinity};
    std::for_each(blocks_of_run_.begin(k), blocks_of_run_.end(k), [&](int listed) {
        all = {std::min(all.low, moves_[listed].low), std::max(all.high, moves_[listed].high)};
    });
    return is_due_[k] || all.low < all.high;
}

std::vector<Simplex::Offer> Simplex::gather_offers() {
    constexpr int grain = 16384 / run;
    measure_moves();
    std::vector<std::vector<Offer>> pieces((is_due_.size() + grain - 1) / grain);
    workers_.for_pieces(int(is_due_.size()), grain, [&](int begin, int end) {
        std::vector<Offer> found;
        for (int k = begin; k < end; ++k) {
            if (!is_stale(k)) continue;
            is_due_[k] = false;
            for (int row = k * run; row < std::min(graph_.rows(), (k + 1) * run); ++row)
                if (const Offer offer = best_offer(row); offer.saving > 0) found.push_back(offer);
        }
        pieces[begin / grain] = std::move(found);
    });
    std::vector<Offer> offers = std::move(pieces[0]);
    for (std::size_t k = 1; k < pieces.size(); ++k)
        offers.insert(offers.end(), pieces[k].begin(), pieces[k].end());
    return offers;
}

std::int64_t Simplex::improve() {
    std::int64_t pivots = 0, checked_at = tree_.work;
    for (int pass = 0; pass < most_passes; ++pass) {
        workers_.checkpoint();
        std::vector<Offer> offers = gather_offers();
        if (offers.empty()) break;
        // The largest savings first: each of them settles many of the smaller ones.
        std::sort(offers.begin(), offers.end(), [](const Offer& a, const Offer& b) {
            return a.saving > b.saving || (a.saving == b.saving && a.row < b.row);
        });
        for (const Offer& earlier : offers) {
            const Offer offer = best_offer(earlier.row);
            is_due_[offer.row / run] = true;
            if (offer.saving < 0.5 * earlier.saving) continue;
            const std::size_t edge = graph_.start[offer.row] + offer.edge;
            tree_.pivot(offer.row, graph_.site[edge], cost_[edge]);
            ++pivots;
            if (tree_.work - checked_at > 100000) workers_.checkpoint(), checked_at = tree_.work;
        }
    }
    return pivots;
}

}  // namespace outward

#include "maps/envelope.hpp"

#include <stdexcept>

#include "maps/active_set.hpp"
#include "search/kd_order.hpp"

namespace outward {
namespace {

constexpr int packet = SiteTree::packet;

// Hands the points over in packets of neighbours, each with its best site found. make_work() gives
// each task its own work(which, queries, count).
template <class MakeWork>
void for_packets(const SiteTree& tree, const Points& points, Workers& workers,
                 const MakeWork& make_work) {
    // A search for such a point would find no site at all.
    for (int i = 0; i < points.size(); ++i)
        if (!(sum_norm(points[i], points.dim()) < 1e200))
            throw std::overflow_error("A point is too far from the data to evaluate.");
    const std::vector<int> order = kd_order(points, workers);
    workers.for_pieces(points.size(), 256, [&](int begin, int end) {
        auto work = make_work();
        Query queries[packet];
        for (int first = begin, guess = -1; first < end; first += packet) {
            workers.checkpoint();
            const int count = std::min(packet, end - first);
            for (int i = 0; i < count; ++i)
                queries[i].ask(points[order[first + i]], -infinity, 1, guess);
            tree.search(queries, count);
            guess = queries[count - 1].found[0].site;
            work(&order[first], queries, count);
        }
    });
}

// Calls take(i, sites) with the wanted(i) best sites of each point.
template <class Wanted, class Take>
void for_best_sites(const SiteTree& tree, const Points& points, Workers& workers,
                    const Wanted& wanted, const Take& take) {
    for_packets(tree, points, workers, [&] {
        return [&](const int* which, Query* queries, int count) {
            if (std::any_of(which, which + count, [&](int i) { return wanted(i) > 1; })) {
                for (int i = 0; i < count; ++i)
                    queries[i].ask(queries[i].point, -infinity, wanted(which[i]),
                                   queries[i].found[0].site);
                tree.search(queries, count);
            }
            for (int i = 0; i < count; ++i) take(which[i], queries[i].found);
        };
    });
}

}  // namespace

Envelope::Envelope(const Points& sites, const Points& slopes, const std::vector<Wide>& prices,
                   double epsilon, Workers& workers)
    : sites_(sites, slopes, prices, workers), epsilon_(epsilon) {
    sites_.publish(epsilon, workers);
}

Derivatives Envelope::moreau(const Points& points, Workers& workers) const {
    Derivatives result{std::vector<double>(points.size()), Points(points.size(), dim()), {}};
    for_packets(sites_.tree, points, workers, [&] {
        return [&, sets = std::vector(packet, ActiveSet(sites_, epsilon_)),
                shifted = Points(packet, dim())](const int* which, Query* queries,
                                                 int count) mutable {
            int open[packet];
            for (int i = 0; i < count; ++i)
                sets[open[i] = i].start(points[which[i]], queries[i].found[0].site);
            // A set is optimal when no site beats its own at z - epsilon * T(z).
            for (int left = count; left > 0;) {
                for (int i = 0; i < left; ++i) {
                    const ActiveSet& set = sets[open[i]];
                    for (int k = 0; k < dim(); ++k)
                        shifted[i][k] = points[which[open[i]]][k] - epsilon_ * set.mean(k);
                    queries[i].ask(shifted[i], sites_.tree.least_value(shifted[i], set.anchor()),
                                   2 * dim() + 2, set.anchor());
                }
                sites_.tree.search(queries, left);
                int still_open = 0;
                for (int i = 0; i < left; ++i) {
                    ActiveSet& set = sets[open[i]];
                    bool moved = set.improve(queries[i].found);
                    if (!moved && int(queries[i].found.size()) == queries[i].limit) {
                        queries[i].limit = Query::unlimited;
                        sites_.tree.search(&queries[i], 1);
                        moved = set.improve(queries[i].found);
                    }
                    if (!moved) continue;
                    while (set.improve(queries[i].found)) {
                    }
                    open[still_open++] = open[i];
                }
                left = still_open;
            }
            for (int i = 0; i < count; ++i) {
                result.value[which[i]] = sets[i].objective();
                for (int k = 0; k < dim(); ++k) result.gradient[which[i]][k] = sets[i].mean(k);
            }
        };
    });
    return result;
}

Derivatives Envelope::soft(const Points& points, double temperature, bool with_hessian,
                           Workers& workers) const {
    constexpr double negligible = 40;  // exp(-40) is below the rounding of the sum
    const int d = dim();
    Derivatives result{std::vector<double>(points.size()), Points(points.size(), d),
                       Points(with_hessian ? points.size() : 0, d * d)};
    const auto sum_up = [&](int i, int best, std::vector<Candidate>& found, double* edge) {
        // A fixed order makes the rounding the same whichever points share the packet.
        std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.site < b.site; });
        double total = 0, *mean = result.gradient[i],
               *square = with_hessian ? result.hessian[i] : nullptr;
        for (const Candidate& candidate : found) {
            for (int k = 0; k < d; ++k) edge[k] = sites_[candidate.site][k] - sites_[best][k];
            const double gain = dot(points[i], edge, d) -
                                difference(sites_.prices[candidate.site], sites_.prices[best]);
            const double weight = std::exp(std::min(gain / temperature, negligible));
            total += weight;
            for (int k = 0; k < d; ++k) mean[k] += weight * edge[k];
            for (int k = 0; square && k < d; ++k)
                for (int l = 0; l < d; ++l) square[k * d + l] += weight * edge[k] * edge[l];
        }
        for (int k = 0; k < d; ++k) mean[k] /= total;
        for (int k = 0; square && k < d; ++k)
            for (int l = 0; l < d; ++l)
                square[k * d + l] = (square[k * d + l] / total - mean[k] * mean[l]) / temperature;
        for (int k = 0; k < d; ++k) mean[k] += sites_[best][k];
        result.value[i] = dot(points[i], sites_[best], d) - sites_.prices[best].high +
                          temperature * std::log(total);
    };
    for_packets(sites_.tree, points, workers, [&] {
        return [&, edge = std::vector<double>(d)](const int* which, Query* queries,
                                                  int count) mutable {
            for (int i = 0; i < count; ++i) {
                const int best = queries[i].found[0].site;
                const double floor =
                    sites_.tree.least_value(queries[i].point, best) - negligible * temperature;
                queries[i].ask(queries[i].point, floor, Query::unlimited, best);
            }
            sites_.tree.search(queries, count);
            for (int i = 0; i < count; ++i)
                sum_up(which[i], queries[i].guess, queries[i].found, edge.data());
        };
    });
    return result;
}

std::vector<int> Envelope::best(const Points& points, int count, Workers& workers) const {
    std::vector<int> sites(std::size_t(points.size()) * count);
    for_best_sites(
        sites_.tree, points, workers, [&](int) { return count; },
        [&](int i, const std::vector<Candidate>& found) {
            for (int place = 0; place < count; ++place)
                sites[std::size_t(i) * count + place] = sites_.original[found[place].site];
        });
    return sites;
}

std::vector<double> Envelope::lead(const Points& points, const std::vector<int>& place,
                                   Workers& workers) const {
    std::vector<double> gap(points.size());
    for_best_sites(
        sites_.tree, points, workers, [&](int i) { return place[i] + 1; },
        [&](int i, const std::vector<Candidate>& found) {
            gap[i] = sites_.gain(points[i], found.back().site, found[0].site);
        });
    return gap;
}

}  // namespace outward

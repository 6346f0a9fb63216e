// As in the assignment: solve on each point's nearest rivals, test all pairs with the tree, add the
// pairs that fail, and repeat.
#include "maps/smoothing_constant.hpp"

#include <numeric>

#include "maps/cycle_ratio.hpp"
#include "search/priced_sites.hpp"
#include "support/graph.hpp"

namespace outward {
namespace {

constexpr int rivals_listed = 6;

class Room {
public:
    Room(const Points& points, const std::vector<int>& home, PricedSites& sites, bool sharp,
         Workers& workers)
        : sites_(sites), sharp_(sharp), workers_(workers) {
        std::vector<int> renumbered(sites.size()), order(points.size());
        for (int j = 0; j < sites.size(); ++j) renumbered[sites.original[j]] = j;
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](int a, int b) { return renumbered[home[a]] < renumbered[home[b]]; });
        points_ = points.take(order);
        for (int i : order) home_.push_back(renumbered[home[i]]);
        rivals_.start.assign(points.size() + 1, 0);
    }

    // Lists the unlisted sites that leave a point less than `room`; for infinite room, its best.
    // Returns whether there were any.
    bool list_rivals(double room) {
        const bool testing = room < infinity;
        const double shift = testing && sharp_ ? room : 0;
        sites_.publish(shift, workers_);
        const std::size_t edges = rivals_.site.size();
        rivals_ =
            Graph::build(points_.size(), workers_, [&](int begin, int end, Graph::Writer& out) {
                Query queries[SiteTree::packet];
                Points shifted(SiteTree::packet, sites_.dim());
                for (int first = begin; first < end; first += SiteTree::packet) {
                    workers_.checkpoint();
                    const int count = std::min(SiteTree::packet, end - first);
                    for (int i = 0; i < count; ++i) {
                        const int home = home_[first + i];
                        for (int k = 0; k < sites_.dim(); ++k)
                            shifted[i][k] = points_[first + i][k] - shift * sites_[home][k];
                        const double own = sites_.tree.least_value(shifted[i], home);
                        queries[i].ask(shifted[i], own - (testing && sharp_ ? 0 : room),
                                       rivals_listed + 1, home);
                    }
                    sites_.tree.search(queries, count);
                    for (int i = 0; i < count; ++i) write_rivals(first + i, queries[i], room, out);
                }
            });
        return rivals_.site.size() > edges;
    }

    ArcGraph arcs() const {
        ArcGraph graph{std::vector<std::size_t>(sites_.size() + 1),
                       std::vector<Arc>(rivals_.site.size())};
        for (int i = 0; i < points_.size(); ++i) graph.start[home_[i] + 1] = rivals_.start[i + 1];
        workers_.for_pieces(points_.size(), 1024, [&](int begin, int end) {
            for (int i = begin; i < end; ++i)
                for (std::size_t e = rivals_.start[i]; e < rivals_.start[i + 1]; ++e)
                    graph.arcs[e] = arc(i, rivals_.site[e]);
        });
        return graph;
    }

    // Just under the least ratio of some two-cycles: an upper bound to start from.
    double least_swap() const {
        std::vector<int> resident(sites_.size());
        for (int i = 0; i < points_.size(); ++i) resident[home_[i]] = i;
        std::vector<double> least(points_.size(), infinity);
        workers_.for_pieces(points_.size(), 1024, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) {
                const Arc out = arc(i, *rivals_.begin(i)), back = arc(resident[out.to], home_[i]);
                const double cost = out.cost + back.cost;
                least[i] = cost > out.noise + back.noise ? cost / (2 * out.weight) : 0;
            }
        });
        return *std::min_element(least.begin(), least.end()) * (1 - 0x1p-44);
    }

private:
    Arc arc(int point, int site) const {
        const int home = home_[point], dim = sites_.dim();
        double size = 0;
        for (int k = 0; k < dim; ++k)
            size += std::abs(points_[point][k] * (sites_[site][k] - sites_[home][k]));
        return {site, -sites_.gain(points_[point], home, site),
                sharp_ ? squared_distance(sites_[home], sites_[site], dim) / 2 : 1,
                4 * unit_roundoff * size};
    }

    void write_rivals(int point, Query& query, double room, Graph::Writer& out) const {
        const int *const first = rivals_.begin(point), *const last = rivals_.end(point);
        std::for_each(first, last, [&](int site) { out.add(site); });
        int added = 0;
        const auto add_cramping = [&] {
            for (const auto& [value, site] : query.found) {
                if (site == home_[point] || added == rivals_listed ||
                    std::find(first, last, site) != last)
                    continue;
                if (room < infinity) {
                    const Arc step = arc(point, site);
                    if (step.cost >= room * step.weight) continue;
                }
                out.add(site);
                ++added;
            }
        };
        add_cramping();
        if (added == 0 && int(query.found.size()) == query.limit) {
            query.limit = Query::unlimited;
            sites_.tree.search(&query, 1);
            add_cramping();
        }
        out.end_row();
    }

    PricedSites& sites_;
    const bool sharp_;
    Workers& workers_;
    Points points_;  // in the order of their homes
    std::vector<int> home_;
    Graph rivals_;
};

}  // namespace

double widest_room(const Points& points, const std::vector<int>& home, const Points& sites,
                   const Points& slopes, std::vector<Wide>& prices, bool sharp, Workers& workers) {
    if (sites.size() == 1) return infinity;
    PricedSites priced(sites, slopes, prices, workers);
    Room problem(points, home, priced, sharp, workers);
    problem.list_rivals(infinity);
    double room = problem.least_swap();
    do {
        const std::vector<Wide> rise = least_cycle_ratio(problem.arcs(), room, workers);
        if (rise.empty()) return 0;
        for (int j = 0; j < priced.size(); ++j) priced.prices[j] = priced.prices[j] + rise[j];
    } while (problem.list_rivals(room));
    for (int j = 0; j < priced.size(); ++j) prices[priced.original[j]] = priced.prices[j];
    return room * (1 - 0x1p-42);  // so that no point sits on the very edge of its cell
}

}  // namespace outward

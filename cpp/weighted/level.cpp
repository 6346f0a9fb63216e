#include "weighted/level.hpp"

#include <numeric>

#include "assignment/sampled_rivals.hpp"
#include "weighted/blocks.hpp"
#include "weighted/simplex.hpp"

namespace outward {
namespace {

constexpr int idle_rounds_allowed = 64;
constexpr double coarse_leniency = 1e-3;  // of the mass
constexpr double first_pressure = 0.03;   // of each site's step
constexpr int fewest_rows_to_give_up = 50;
constexpr int fewest_sites_for_blocks = 4000;
constexpr int rounds_before_a_plan = 8;  // its long pairs would draw mass through light regions

}  // namespace

Level::Level(Market& market, const WeightedLayer& rows, const WeightedLayer& sites,
             const std::vector<int>& partner, Workers& workers)
    : market_(market),
      rows_(rows),
      sites_(sites),
      workers_(workers),
      total_(std::accumulate(rows.mass.begin(), rows.mass.end(), Mass(0))),
      lists_hold_a_plan_(!partner.empty()),
      pressure_(first_pressure),
      start_(warm_start(market, rows, sites, partner, workers)),
      tree(rows.mass, sites.mass, start_.home) {}

bool Level::solve(bool may_give_up) {
    const bool is_finest = !market_.is_rough;
    for (int idle_rounds = 0;; ++round_) {
        const std::int64_t pivots = pivot_on_lists();
        workers_.effort.count(round_, pivots);
        adopt_prices();
        Market::Verdict verdict(rows_.size());
        market_.judge(homes(), verdict, workers_);
        const int envious = verdict.envious_rows();
        const bool is_placed = is_mass_placed();
        if (is_placed && envious <= (is_finest ? 0 : rows_.size() / 100)) {
            if (is_finest && verdict.unresolved_site() >= 0) fail(verdict.unresolved_site());
            return true;
        }
        if (may_give_up && is_far_off(envious)) return false;
        idle_rounds = pivots || !envious ? 0 : idle_rounds + 1;
        if (idle_rounds > idle_rounds_allowed || pressure_ > 1e280) {
            if (!is_finest) return true;
            fail(std::max(0, *std::max_element(verdict.rival.begin(), verdict.rival.end())));
        }
        const bool adds_a_plan = !is_placed && !lists_hold_a_plan_ &&
                                 (envious > 0.7 * rows_.size() || round_ >= rounds_before_a_plan);
        if (envious || adds_a_plan) list_rivals(verdict, adds_a_plan);
    }
}

std::vector<int> Level::homes() const {
    std::vector<int> home(rows_.size());
    for (int row = 0; row < rows_.size(); ++row) home[row] = tree.home(row);
    return home;
}

// At the finest level more work would be thrown away, so it takes more.
bool Level::is_far_off(int envious) const {
    const double share = market_.is_rough ? 0.1 : 0.3;
    return rows_.size() >= fewest_rows_to_give_up &&
           (envious > share * rows_.size() || double(tree.unplaced()) > share / 5 * double(total_));
}

bool Level::is_mass_placed() const {
    if (!market_.is_rough) return tree.unplaced() == 0;
    return double(tree.unplaced()) <= coarse_leniency * double(total_) &&
           tree.uneven_trees(sites_.mass) <= sites_.size() / 500;
}

// Misplaced mass is pressed ever harder to move. So trees stay small while most pivots are made,
// and merge only at the end. A coarse level may leave a little of it.
std::int64_t Level::pivot_on_lists() {
    std::vector<double> cost = costs();
    std::int64_t pivots = 0;
    if (round_ == 0 && sites_.size() >= fewest_sites_for_blocks)
        pivots = pivot_in_blocks(rows_, sites_, start_, cost, pressure_, tree, workers_);
    Simplex simplex(start_.graph, std::move(cost), tree, workers_);
    pivots += simplex.improve();
    // Where the lists may leave mass no way out, pressing on would only distort the prices.
    const double limit = lists_hold_a_plan_ ? 1e280 : std::max(2.0, 4 * pressure_);
    while (!is_mass_placed() && pressure_ < limit) {
        tree.press(start_.steps, pressure_);
        const std::int64_t made = simplex.improve();
        pressure_ *= !made ? 16 : pressure_ < 2 ? 2 : 4;
        pivots += made;
    }
    return pivots;
}

// Each is raised by most of its rounding error, so that no pivot is made for that alone.
std::vector<double> Level::costs() const {
    const Graph& graph = start_.graph;
    auto cost = large_vector<double>(graph.site.size());
    workers_.for_pieces(graph.rows(), 1024, [&](int begin, int end) {
        for (int row = begin; row < end; ++row) {
            const int home = tree.home(row);
            for (std::size_t e = graph.start[row]; e < graph.start[row + 1]; ++e) {
                const int site = graph.site[e];
                cost[e] = 0.75 * market_.tolerance(row, home, site) - market_.gain(row, home, site);
            }
        }
    });
    return cost;
}

// Down each tree the prices follow from exact products, so that no error builds up.
void Level::adopt_prices() {
    market_.change_prices(tree.price);
    const Points &rows = market_.rows.exact, &sites = market_.sites.exact;
    std::vector<int> buyer(sites.size());
    for (int row = 0; row < rows.size(); ++row) buyer[tree.home(row)] = row;
    tree.walk_down([&](int row, int from, int to, Mass) {
        Wide price = market_.prices[from];
        for (int k = 0; k < rows.dim(); ++k) {
            const Wide step = exact_sum(sites[to][k], -sites[from][k]);
            price = price + exact_product(rows[row][k], step.high) + rows[row][k] * step.low;
        }
        market_.prices[to] = price;
        buyer[to] = row;
    });
    tree.forget_costs();
    market_.tree.set_slopes(market_.rows.points.take(buyer));
    market_.tree.set_prices(market_.prices, workers_);
}

void Level::list_rivals(const Market::Verdict& verdict, bool adds_a_plan) {
    const Graph& graph = start_.graph;
    const Graph plan = adds_a_plan ? side_by_side(rows_, sites_, verdict.home, workers_) : Graph();
    lists_hold_a_plan_ |= adds_a_plan;
    const auto write = [&](int begin, int end, Graph::Writer& out) {
        std::vector<Query> queries;
        for (int row = begin; row < end; ++row)
            if (verdict.rival[row] >= 0)
                queries.emplace_back().ask(market_.rows.points[row], -infinity,
                                           std::max(sites_to_list(rows_, sites_, row, total_),
                                                    round_ > 0 ? graph.degree(row) : 0),
                                           verdict.rival[row]);
        market_.tree.search(queries.data(), int(queries.size()));
        SampledRivals sampled(market_, verdict.home, round_);
        std::vector<int> fresh;
        const Query* query = queries.data();
        for (int row = begin; row < end; ++row) {
            std::for_each(graph.begin(row), graph.end(row), [&](int site) { out.add(site); });
            fresh.clear();
            if (adds_a_plan) fresh.assign(plan.begin(row), plan.end(row));
            if (verdict.rival[row] >= 0) {
                workers_.checkpoint();
                fresh.push_back(verdict.rival[row]);
                for (const Candidate& found : query++->found) fresh.push_back(found.site);
                sampled.add(row, fresh);
            }
            out.offer_all(fresh);
            out.end_row();
        }
    };
    start_.graph = Graph::build(graph.rows(), workers_, write);
}

}  // namespace outward

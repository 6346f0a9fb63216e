#include "weighted/plan.hpp"

#include <deque>
#include <memory>
#include <numeric>

#include "weighted/simplex.hpp"
#include "weighted/warm_start.hpp"

namespace outward {
namespace {

constexpr int coarsest_points = 40;
constexpr int idle_rounds_allowed = 64;
constexpr double coarse_leniency = 1e-3;  // of the mass
constexpr double first_pressure = 0.03;   // of each site's step

// One level's problem, from its warm start to its optimum.
class Level {
public:
    Level(Market& market, const WeightedLayer& rows, const WeightedLayer& sites, Workers& workers)
        : market_(market),
          rows_(rows),
          sites_(sites),
          workers_(workers),
          total_(std::accumulate(rows.mass.begin(), rows.mass.end(), Mass(0))),
          start_(warm_start(market, rows, sites, workers)),
          tree(rows.mass, sites.mass, start_.home) {}

    // Misplaced mass is pressed ever harder to move. So trees stay small while most pivots are
    // made, and merge only at the end. A coarse level may leave a little of it.
    void solve(bool is_finest) {
        const Mass allowed = is_finest ? 0 : Mass(double(total_) * coarse_leniency);
        double pressure = first_pressure;
        for (int idle_rounds = 0;;) {
            std::int64_t pivots = 0;
            {
                Simplex simplex(start_.graph, costs(), tree, workers_);
                pivots += simplex.improve();
                // Beyond the reach of the lists, pressing on would only distort the prices.
                const double limit = std::max(2.0, 4 * pressure);
                while (tree.unplaced() > allowed && pressure < limit) {
                    tree.press(start_.steps, pressure);
                    const std::int64_t made = simplex.improve();
                    pressure *= made ? 2 : 16;
                    pivots += made;
                }
            }
            adopt_prices();
            Market::Verdict verdict(rows_.size());
            market_.judge(homes(), verdict, workers_);
            const int envious = verdict.envious_rows();
            if (tree.unplaced() <= allowed && envious <= (is_finest ? 0 : rows_.size() / 100)) {
                if (is_finest && verdict.unresolved_site() >= 0) fail(verdict.unresolved_site());
                return;
            }
            idle_rounds = pivots || !envious ? 0 : idle_rounds + 1;
            if (idle_rounds > idle_rounds_allowed || pressure > 1e280) {
                if (!is_finest) return;
                fail(std::max(0, *std::max_element(verdict.rival.begin(), verdict.rival.end())));
            }
            if (envious) list_rivals(verdict.rival);
        }
    }

    std::vector<int> homes() const {
        std::vector<int> home(rows_.size());
        for (int row = 0; row < rows_.size(); ++row) home[row] = tree.home(row);
        return home;
    }

private:
    [[noreturn]] void fail(int site) const { throw Unresolvable(sites_.layer.group[site]); }

    // Each is raised by most of its rounding error, so that no pivot is made for that alone.
    std::vector<double> costs() const {
        const Graph& graph = start_.graph;
        auto cost = large_vector<double>(graph.site.size());
        workers_.for_pieces(graph.rows(), 1024, [&](int begin, int end) {
            for (int row = begin; row < end; ++row) {
                const int home = tree.home(row);
                for (std::size_t e = graph.start[row]; e < graph.start[row + 1]; ++e) {
                    const int site = graph.site[e];
                    cost[e] =
                        0.75 * market_.tolerance(row, home, site) - market_.gain(row, home, site);
                }
            }
        });
        return cost;
    }

    // Down each tree the prices follow from exact products, so that no error builds up.
    void adopt_prices() {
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

    void list_rivals(const std::vector<int>& rival) {
        const Graph& graph = start_.graph;
        start_.graph =
            Graph::build(graph.rows(), workers_, [&](int begin, int end, Graph::Writer& out) {
                Query query;
                std::vector<int> known;
                for (int row = begin; row < end; ++row) {
                    std::for_each(graph.begin(row), graph.end(row),
                                  [&](int site) { out.add(site); });
                    if (rival[row] >= 0) {
                        workers_.checkpoint();
                        query.ask(market_.rows.points[row], -infinity,
                                  sites_to_list(rows_, sites_, row, total_), rival[row]);
                        market_.tree.search(&query, 1);
                        out.offer(rival[row]);
                        known.assign(graph.begin(row), graph.end(row));
                        std::sort(known.begin(), known.end());
                        for (const auto& [value, site] : query.found)
                            if (site != rival[row] &&
                                !std::binary_search(known.begin(), known.end(), site))
                                out.add(site);
                    }
                    out.end_row();
                }
            });
    }

    Market& market_;
    const WeightedLayer &rows_, &sites_;
    Workers& workers_;
    const Mass total_;
    Start start_;

public:
    ShippingTree tree;
};

Plan plan_of(Level& level, const Market& market) {
    const std::vector<int>&row_of = market.rows.group, &site_of = market.sites.group;
    Plan plan{{}, {}, {}, std::vector<int>(row_of.size()), std::vector<Wide>(site_of.size())};
    const auto ship = [&](int row, int, int site, Mass mass) {
        if (mass == 0) return;
        plan.row.push_back(row_of[row]);
        plan.site.push_back(site_of[site]);
        plan.mass.push_back(mass);
    };
    level.tree.walk_down(ship);
    for (int row = 0; row < market.rows.size(); ++row) {
        ship(row, -1, level.tree.home(row), level.tree.mass_at_home(row));
        plan.home[row_of[row]] = site_of[level.tree.home(row)];
    }
    for (int site = 0; site < market.sites.size(); ++site)
        plan.prices[site_of[site]] = market.prices[site];
    return plan;
}

std::vector<int> places_in(const Layer& layer) {
    std::vector<int> place(layer.size());
    for (int p = 0; p < layer.size(); ++p) place[layer.group[p]] = p;
    return place;
}

}  // namespace

Plan transport(const Cloud& rows, const std::vector<Mass>& supply, const Cloud& sites,
               const std::vector<Mass>& capacity, const Frame& frame, Workers& workers) {
    std::deque<std::pair<WeightedLayer, WeightedLayer>> levels;  // coarsest first
    levels.emplace_front(WeightedLayer::finest(rows, supply, false, frame, workers),
                         WeightedLayer::finest(sites, capacity, true, frame, workers));
    for (;;) {
        const auto& [a, b] = levels.front();
        const int larger = std::max(a.size(), b.size());
        if (larger <= coarsest_points) break;
        const auto next = [&](const WeightedLayer& own) {
            return 4 * own.size() > larger ? own.coarser() : own;
        };
        levels.emplace_front(next(a), next(b));
    }
    std::unique_ptr<Market> coarse;
    std::vector<int> home;
    for (const auto& [row_layer, site_layer] : levels) {
        auto market = std::make_unique<Market>(row_layer.layer, site_layer.layer);
        coarse ? inherit_prices(*coarse, home, *market, workers) : guess_prices(*market, workers);
        coarse.reset();
        const double share = double(row_layer.size()) / rows.distinct.size();
        Level level(*market, row_layer, site_layer, workers);
        workers.set_progress(0.4 * share);
        const bool is_finest = &row_layer == &levels.back().first;
        try {
            level.solve(is_finest);
        } catch (const Unresolvable& error) {
            throw Unresolvable(sites.first_member(error.point));
        }
        if (is_finest) return plan_of(level, *market);
        home = level.homes();
        coarse = std::move(market);
    }
    return {};
}

bool certify(const Cloud& rows, const Cloud& sites, const Frame& frame, const Plan& plan,
             Workers& workers) {
    const auto layer_of = [&](const Cloud& cloud, bool are_sites) {
        const std::vector<Mass> unused(cloud.distinct.size());
        return WeightedLayer::finest(cloud, unused, are_sites, frame, workers).layer;
    };
    const Layer row_layer = layer_of(rows, false), site_layer = layer_of(sites, true);
    const std::vector<int> row_place = places_in(row_layer), site_place = places_in(site_layer);
    Market market(row_layer, site_layer);
    for (int p = 0; p < site_layer.size(); ++p) market.prices[p] = plan.prices[site_layer.group[p]];
    std::vector<int> home(row_layer.size()), buyer(site_layer.size());
    for (int p = 0; p < row_layer.size(); ++p) home[p] = site_place[plan.home[row_layer.group[p]]];
    for (std::size_t k = 0; k < plan.row.size(); ++k) {
        const int row = row_place[plan.row[k]], site = site_place[plan.site[k]];
        if (!(-market.gain(row, home[row], site) <= market.tolerance(row, home[row], site)))
            return false;
        buyer[site] = row;
    }
    market.tree.set_slopes(row_layer.points.take(buyer));
    market.tree.set_prices(market.prices, workers);
    Market::Verdict verdict(row_layer.size());
    market.judge(home, verdict, workers);
    return verdict.envious_rows() == 0 && verdict.unresolved_site() < 0;
}

}  // namespace outward

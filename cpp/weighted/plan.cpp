#include "weighted/plan.hpp"

#include <deque>
#include <memory>
#include <optional>

#include "weighted/level.hpp"
#include "weighted/rounded_start.hpp"
#include "weighted/warm_start.hpp"

namespace outward {
namespace {

constexpr int coarsest_points = 40;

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

using Levels = std::deque<std::pair<WeightedLayer, WeightedLayer>>;  // coarsest first

// Empty if it may give up, and the prices of one level prove a poor start for the next.
std::optional<Plan> from_coarse_to_fine(const Levels& levels, bool may_give_up, Workers& workers) {
    std::unique_ptr<Market> coarse;
    std::vector<int> home;
    for (const auto& [rows, sites] : levels) {
        const bool is_finest = &rows == &levels.back().first;
        auto market = std::make_unique<Market>(rows.layer, sites.layer, !is_finest);
        coarse ? inherit_prices(*coarse, home, *market, workers) : guess_prices(*market, workers);
        coarse.reset();
        Level level(*market, rows, sites, {}, workers);
        workers.set_progress(0.4 * rows.size() / levels.back().first.size());
        if (!level.solve(may_give_up)) return {};
        if (is_finest) return plan_of(level, *market);
        home = level.homes();
        coarse = std::move(market);
    }
    return {};
}

// Empty if floating point fails from that start, as it may beside a very far point.
std::optional<Plan> from_matching(const WeightedLayer& rows, const WeightedLayer& sites,
                                  const Frame& frame, Workers& workers) try {
    Market market(rows.layer, sites.layer);
    const std::vector<int> partner = start_from_matching(market, rows, sites, frame, workers);
    Level level(market, rows, sites, partner, workers);
    level.solve(false);
    return plan_of(level, market);
} catch (const Unresolvable&) {
    return {};
}

}  // namespace

Plan transport(const Cloud& rows, const std::vector<Mass>& supply, const Cloud& sites,
               const std::vector<Mass>& capacity, const Frame& frame, Workers& workers) {
    Levels levels;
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
    try {
        const auto& [row_layer, site_layer] = levels.back();
        const bool may_give_up = can_round(row_layer) && can_round(site_layer);
        std::optional<Plan> plan = from_coarse_to_fine(levels, may_give_up, workers);
        if (!plan) plan = from_matching(row_layer, site_layer, frame, workers);
        if (!plan) plan = from_coarse_to_fine(levels, false, workers);
        return std::move(*plan);
    } catch (const Unresolvable& error) {
        throw Unresolvable(sites.first_member(error.point));
    }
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

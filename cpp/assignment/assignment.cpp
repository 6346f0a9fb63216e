#include "assignment/assignment.hpp"

#include <deque>
#include <memory>

#include "assignment/coarsest.hpp"
#include "assignment/crossings.hpp"
#include "assignment/refinement.hpp"
#include "assignment/settlement.hpp"
#include "assignment/soft_prices.hpp"

namespace outward {
namespace {

constexpr int fewest_sites_worth_warming = 1000;
// A coarse level is only a starting point, so one row in this many may stay envious.
constexpr int coarse_leniency = 500;
constexpr int leniency_on_lines = 5000;  // each wrong row costs a search of a whole line

// Along a line the soft problem sees too little of the way to go, so those prices stay.
void warm_prices(Market& market, const Listing& listing, const Lines& lines, Workers& workers) {
    const std::vector<int> none(market.rows.size(), -1);
    const std::vector<int>&rows = market.rows.copies, &sites = market.sites.copies;
    market.change_prices(
        soft_prices(listing.graph, market.losses(listing.graph, none, none, 0, workers),
                    listing.spacing, {rows.begin(), rows.end()}, {sites.begin(), sites.end()},
                    lines.is_on_line, market.rows.points.dim(), workers));
    market.tree.set_prices(market.prices, workers);
}

// Gives `fine` good starting prices, and lists the pairs that are likely at those prices.
std::pair<Listing, Lines> refine(const Market& coarse, const Settlement& settlement, Market& fine,
                                 Support support, Workers& workers) {
    // An envious row would make the sites around its rival too dear: on a line, thousands of them.
    std::vector<Shipment> wishes = settlement.shipments;
    for (Shipment& wish : wishes)
        if (support != Support::full && !settlement.rival.empty() &&
            settlement.rival[wish.row] >= 0)
            wish.site = settlement.rival[wish.row];
    Points slopes = carry_prices(coarse, wishes, fine, workers);
    Lines lines = support == Support::lines ? Lines(fine, slopes, workers) : Lines();
    slopes = {}, wishes = std::vector<Shipment>();
    const Graph partners = partner_sites(coarse.rows, coarse.sites, settlement.shipments, fine.rows,
                                         fine.sites, workers);
    const auto list = [&] {
        return support == Support::full ? list_best_sites(fine, partners, workers)
                                        : list_with_crossings(fine, partners, lines, workers);
    };
    const int on_lines = int(std::count(lines.is_on_line.begin(), lines.is_on_line.end(), true));
    if (fine.sites.size() - on_lines >= std::max(fewest_sites_worth_warming, on_lines / 3)) {
        warm_prices(fine, list(), lines, workers);
    }
    Listing listing = list();
    lines.direction = {};
    return {std::move(listing), std::move(lines)};
}

// Input point -> point of the finest layer.
std::vector<int> points_of_inputs(const Cloud& cloud, const Layer& layer) {
    std::vector<int> point_of_group(layer.size()), point(cloud.size());
    for (int p = 0; p < layer.size(); ++p) point_of_group[layer.group[p]] = p;
    for (int i = 0; i < cloud.size(); ++i) point[i] = point_of_group[cloud.group[i]];
    return point;
}

Matching solve_levels(const Cloud& rows, const Cloud& sites, const Frame& frame, bool is_rough,
                      Workers& workers) {
    std::deque<std::pair<Layer, Layer>> levels;  // rows and sites, coarsest first
    levels.push_front(finest_layers(rows, sites, frame, workers));
    while (levels.front().first.units() > coarsest_units)
        levels.emplace_front(levels.front().first.coarser(), levels.front().second.coarser());

    auto market =
        std::make_unique<Market>(levels[0].first, levels[0].second, is_rough || levels.size() > 1);
    Settlement settlement = solve_coarsest(*market, workers);
    while (levels.size() > 1) {
        const auto& [row_layer, site_layer] = levels[1];
        const double share = double(row_layer.units()) / rows.size();
        auto fine = std::make_unique<Market>(row_layer, site_layer, is_rough || share < 1);
        auto [listing, lines] = refine(*market, settlement, *fine, frame.support, workers);
        market = std::move(fine);
        settlement = {};
        levels.pop_front();
        workers.set_progress(0.6 * share);
        const int leniency = frame.support == Support::lines ? leniency_on_lines : coarse_leniency;
        const int envy_allowed = market->is_rough ? row_layer.size() / leniency : 0;
        settlement = settle(*market, std::move(listing), lines, envy_allowed, workers);
        workers.set_progress(share);
    }

    const auto& [row_layer, site_layer] = levels.back();
    if (settlement.unresolved_site >= 0 && !is_rough)
        throw Unresolvable(sites.first_member(site_layer.group[settlement.unresolved_site]));
    Matching matching{match_units(settlement.shipments, points_of_inputs(rows, row_layer),
                                  points_of_inputs(sites, site_layer)),
                      std::vector<Wide>(site_layer.size())};
    for (int p = 0; p < site_layer.size(); ++p)
        matching.prices[site_layer.group[p]] = market->prices[p];
    return matching;
}

}  // namespace

Matching assign(const Cloud& rows, const Cloud& sites, const Frame& frame, Workers& workers) {
    return solve_levels(rows, sites, frame, false, workers);
}

Matching assign_roughly(const Cloud& rows, const Cloud& sites, const Frame& frame,
                        Workers& workers) {
    return solve_levels(rows, sites, frame, true, workers);
}

bool certify(const Cloud& rows, const Cloud& sites, const Frame& frame, const Matching& matching,
             Workers& workers) {
    const auto [row_layer, site_layer] = finest_layers(rows, sites, frame, workers);
    Market market(row_layer, site_layer);
    for (int p = 0; p < site_layer.size(); ++p)
        market.prices[p] = matching.prices[site_layer.group[p]];
    const std::vector<int> row_point = points_of_inputs(rows, row_layer);
    const std::vector<int> site_point = points_of_inputs(sites, site_layer);
    std::vector<Shipment> shipments(rows.size());
    for (int i = 0; i < rows.size(); ++i)
        shipments[i] = {row_point[i], site_point[matching.site_of_row[i]], 1};
    market.publish_prices(shipments, workers);
    Market::Verdict verdict(row_layer.size());
    market.judge(market.homes(shipments), verdict, workers);
    return verdict.envious_rows() == 0 && verdict.unresolved_site() < 0;
}

}  // namespace outward

#include "assignment/refinement.hpp"

#include <numeric>

namespace outward {
namespace {

// The units of each point, one point after another.
struct Members {
    explicit Members(const std::vector<int>& point_of_unit) : unit(point_of_unit.size()) {
        start.resize(*std::max_element(point_of_unit.begin(), point_of_unit.end()) + 2);
        for (int point : point_of_unit) ++start[point];
        std::partial_sum(start.begin(), start.end(), start.begin());
        for (int u = int(unit.size()) - 1; u >= 0; --u) unit[--start[point_of_unit[u]]] = u;
    }
    std::vector<int> start, unit;
};

}  // namespace

std::vector<int> match_units(const std::vector<Shipment>& shipments,
                             const std::vector<int>& row_of_unit,
                             const std::vector<int>& site_of_unit) {
    Members rows(row_of_unit), sites(site_of_unit);
    std::vector<int> match(row_of_unit.size());
    for (const auto& [row, site, amount] : shipments)
        for (int i = 0; i < amount; ++i)
            match[rows.unit[rows.start[row]++]] = sites.unit[sites.start[site]++];
    return match;
}

Graph partner_sites(const Layer& coarse_rows, const Layer& coarse_sites,
                    const std::vector<Shipment>& shipments, const Layer& rows, const Layer& sites,
                    Workers& workers) {
    const std::vector<int> match =
        match_units(shipments, coarse_rows.point_of_unit, coarse_sites.point_of_unit);
    const int units = rows.units(), last_run = int(match.size()) - 1;
    const Members members(rows.point_of_unit);
    return Graph::build(rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        const auto offer_run = [&](int run) {
            for (int u = run * Layer::run; u < std::min(units, (run + 1) * Layer::run); ++u)
                out.offer(sites.point_of_unit[u]);
        };
        for (int row = begin; row < end; ++row) {
            for (int m = members.start[row]; m < members.start[row + 1]; ++m) {
                if (m % 256 == 0) workers.checkpoint();
                const int run = match[members.unit[m] / Layer::run];
                offer_run(run);
                // The last run is short on both sides, so its two partners have units to spare.
                if (run == last_run && units % Layer::run) offer_run(match[last_run]);
            }
            out.end_row();
        }
    });
}

// The Legendre transform: price(x) = max over coarse rows y of <x, y> - profit(y).
Points carry_prices(const Market& coarse, const std::vector<Shipment>& shipments, Market& fine,
                    Workers& workers) {
    const int dim = coarse.rows.points.dim();
    std::vector<Wide> profit(coarse.rows.size());
    std::vector<int> buyer(coarse.sites.size());
    Points home(coarse.rows.size(), dim);
    for (const auto& [row, site, amount] : shipments) {
        const double* point = coarse.rows.points[row];
        // Rounding errs upwards here and downwards below. A far site that starts too dear is
        // found last, by a search that adds its size to every other price.
        profit[row] = {dot(point, coarse.sites.points[site], dim) - coarse.prices[site].high +
                           coarse.tree.rounding(point, site),
                       0};
        buyer[site] = row;
        home.set(row, coarse.sites.points[site]);
    }
    SiteTree row_tree(coarse.rows.points, coarse.rows.position, true);
    row_tree.set_slopes(home);
    row_tree.set_prices(profit, workers);

    Points slopes(fine.sites.size(), dim);
    row_tree.search_each(
        fine.sites.size(), workers,
        [&](int site, Query& query) {
            const int parent = coarse.sites.point_of_unit[fine.sites.position[site] / Layer::run];
            query.ask(fine.sites.points[site], -infinity, bidders_to_average(dim), buyer[parent]);
        },
        [&](int site, const Query& query) {
            const int best = query.found[0].site;
            fine.prices[site] = {row_tree.mean_value(query), 0};
            slopes.set(site, coarse.rows.points[best]);
        });
    fine.tree.set_slopes(slopes);
    fine.tree.set_prices(fine.prices, workers);
    return slopes;
}

int bidders_to_average(int dim) { return dim > 6 ? 8 : 1; }

}  // namespace outward

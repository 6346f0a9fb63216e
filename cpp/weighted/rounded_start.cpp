#include "weighted/rounded_start.hpp"

#include <numeric>

#include "assignment/assignment.hpp"

namespace outward {
namespace {

// Evenly spaced marks along the k-d order, so that every cell has its mass to within one unit.
std::vector<int> points_of_units(const WeightedLayer& cloud, int units) {
    const Mass total = std::accumulate(cloud.mass.begin(), cloud.mass.end(), Mass(0));
    std::vector<int> point(units);
    Mass passed = cloud.mass[0];
    for (int unit = 0, p = 0; unit < units; ++unit) {
        const double mark = (unit + 0.5) / units * double(total);
        while (double(passed) < mark) passed += cloud.mass[++p];
        point[unit] = p;
    }
    return point;
}

}  // namespace

bool can_round(const WeightedLayer& cloud) {
    const Mass total = std::accumulate(cloud.mass.begin(), cloud.mass.end(), Mass(0));
    const auto is_faint = [least = total / cloud.size() / 10000](Mass mass) {
        return mass < least;
    };
    return std::count_if(cloud.mass.begin(), cloud.mass.end(), is_faint) <= cloud.size() / 8;
}

std::vector<int> start_from_matching(Market& market, const WeightedLayer& rows,
                                     const WeightedLayer& sites, const Frame& frame,
                                     Workers& workers) {
    // A search passes every unit of a site, so a few sites get no more units than they need.
    const auto [fewer, more] = std::minmax({rows.size(), sites.size()});
    const int units = int(std::min<std::int64_t>(more, std::max<std::int64_t>(4096, 8LL * fewer)));
    const int dim = rows.layer.points.dim();
    const std::vector<int> row_of = points_of_units(rows, units);
    const std::vector<int> site_of = points_of_units(sites, units);
    const Points row_units = rows.layer.points.take(row_of);
    const Points site_units = sites.layer.points.take(site_of);
    const Cloud row_cloud(row_units[0], units, dim, workers);
    const Cloud site_cloud(site_units[0], units, dim, workers);
    if (row_cloud.too_far >= 0 || site_cloud.too_far >= 0) throw Unresolvable(0);
    const Matching matching =
        assign_roughly(row_cloud, site_cloud, {{}, frame.support, frame.stretch}, workers);

    // The matching's prices are for clouds that it centred and scaled again.
    std::vector<double> centre(dim);
    for (int k = 0; k < dim; ++k) centre[k] = std::ldexp(row_cloud.centre[k], row_cloud.exponent);
    std::vector<Wide> profit(units);
    std::vector<int> position(units);
    for (int unit = 0; unit < units; ++unit) {
        const int site = matching.site_of_row[unit];
        const double price = std::ldexp(matching.prices[site_cloud.group[site]].high,
                                        row_cloud.exponent + site_cloud.exponent);
        profit[unit] = {dot(row_units[unit], site_units[site], dim) -
                        dot(centre.data(), site_units[site], dim) - price};
        position[unit] = unit;
    }
    SiteTree bidders(row_units, position, true);
    bidders.set_slopes(site_units.take(matching.site_of_row));
    bidders.set_prices(profit, workers);
    std::vector<int> best(sites.size());
    bidders.search_each(
        sites.size(), workers,
        [&](int site, Query& query) { query.ask(market.sites.points[site], -infinity, 1, -1); },
        [&](int site, const Query& query) {
            best[site] = query.found[0].site;
            market.prices[site] = {bidders.least_value(query.point, best[site]), 0};
        });
    market.tree.set_slopes(row_units.take(best));
    market.tree.set_prices(market.prices, workers);

    std::vector<int> partner(rows.size());
    for (int row = 0, unit = 0; row < rows.size(); ++row) {
        while (unit + 1 < units && row_of[unit] < row) ++unit;
        partner[row] = site_of[matching.site_of_row[unit]];
    }
    return partner;
}

}  // namespace outward

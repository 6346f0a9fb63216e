#include "assignment/coarsest.hpp"

#include <array>

#include "assignment/listing.hpp"

namespace outward {
namespace {

constexpr int polishing_rounds = 5;

using Column = std::array<double, coarsest_units>;

// Starting prices, as if the sites were a scaled copy of the rows.
Column guess_prices(const Points& rows, const Points& sites, const Points& value) {
    const auto squared_norms = [](const Points& points) {
        std::vector<double> squares(points.size());
        for (int i = 0; i < points.size(); ++i)
            squares[i] = dot(points[i], points[i], points.dim());
        return squares;
    };
    const std::vector<double> squares = squared_norms(rows);
    const double scale = std::sqrt(median(squared_norms(sites)) / (median(squares) + 1e-6));
    Column price;
    price.fill(-infinity);
    for (int i = 0; i < rows.size(); ++i)
        for (int j = 0; j < sites.size(); ++j)
            price[j] = std::max(price[j], value[i][j] - scale * squares[i] / 2);
    // Too cheap is the safe side for an outlier: see carry_prices.
    for (int j = 0; j < sites.size(); ++j) price[j] -= 0x1p-40 * std::abs(price[j]);
    return price;
}

int least(const Column& values, int size) {
    double lows[4] = {infinity, infinity, infinity, infinity};
    for (int j = 0; j < size; j += 4)
        for (int lane = 0; lane < 4; ++lane) lows[lane] = std::min(lows[lane], values[j + lane]);
    return int(std::find(values.begin(), values.end(), *std::min_element(lows, lows + 4)) -
               values.begin());
}

// Shortest augmenting paths on the full table, in plain doubles. Returns each site's row.
std::vector<int> match_table(const Points& value, Column& price) {
    const int size = value.size();
    std::vector<int> buyer(size, -1);
    Column distance, open_price;  // both infinite at a settled site
    distance.fill(infinity);
    struct Visit {
        int site;
        double distance, base;
    };
    std::vector<Visit> visits;
    for (int turn = 0; turn < size; ++turn) {
        const int root = int(turn * 7919L % size);  // out of spatial order
        std::copy_n(price.begin(), size, open_price.begin());
        for (int j = 0; j < size; ++j) distance[j] = price[j] - value[root][j];
        visits.clear();
        int site = least(distance, size);
        for (; buyer[site] >= 0; site = least(distance, size)) {
            const double* const row = value[buyer[site]];
            const double base = distance[site] + (row[site] - price[site]);
            visits.push_back({site, distance[site], base});
            distance[site] = open_price[site] = infinity;
            for (int j = 0; j < size; ++j)
                distance[j] = std::min(distance[j], base + (open_price[j] - row[j]));
        }
        // Walk back, finding each step again: that is cheaper than recording all of them.
        const double length = distance[site];
        for (int before = int(visits.size());;) {
            int from = -1;
            double shortest = price[site] - value[root][site];
            for (int v = 0; v < before; ++v) {
                const double through =
                    visits[v].base + (price[site] - value[buyer[visits[v].site]][site]);
                if (through < shortest) shortest = through, from = v;
            }
            buyer[site] = from < 0 ? root : buyer[visits[from].site];
            if (from < 0) break;
            site = visits[before = from].site;
        }
        for (const Visit& visit : visits) price[visit.site] += length - visit.distance;
    }
    return buyer;
}

}  // namespace

Settlement solve_coarsest(Market& market, Workers& workers) {
    const Points rows = market.rows.points.take(market.rows.point_of_unit);
    const Points sites = market.sites.points.take(market.sites.point_of_unit);
    const int size = rows.size();
    Points value(size, size);
    std::vector<double> coordinate(size);
    for (int k = 0; k < rows.dim(); ++k) {
        for (int j = 0; j < size; ++j) coordinate[j] = sites[j][k];
        for (int i = 0; i < size; ++i) {
            const double factor = rows[i][k];
            for (int j = 0; j < size; ++j) value[i][j] += factor * coordinate[j];
        }
    }
    Column price = guess_prices(rows, sites, value);
    const std::vector<int> buyer = match_table(value, price);

    std::vector<Shipment> shipments(size);
    std::vector<double> site_price(market.sites.size());
    for (int j = 0; j < size; ++j) {
        shipments[j] = {market.rows.point_of_unit[buyer[j]], market.sites.point_of_unit[j], 1};
        site_price[shipments[j].site] = price[j];
    }
    market.change_prices(site_price);
    Market::Verdict verdict(market.rows.size());
    market.publish_prices(shipments, workers);
    market.judge(market.homes(shipments), verdict, workers);
    polish_prices(market, shipments, verdict, polishing_rounds, workers);
    if (verdict.envious_rows() == 0) return {std::move(shipments), verdict.unresolved_site()};
    // Plain doubles were not enough.
    return settle(market, {complete_graph(market, workers), {}, {}}, {}, 0, workers);
}

}  // namespace outward

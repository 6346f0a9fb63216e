// Carries a solution from one level of the pyramid to the next finer one.
#pragma once

#include "assignment/market.hpp"

namespace outward {

// Splits shipments between points into a matching of their units: row unit -> site unit.
std::vector<int> match_units(const std::vector<Shipment>& shipments,
                             const std::vector<int>& row_of_unit,
                             const std::vector<int>& site_of_unit);

// For each fine row, the fine sites of the run that its own run was matched to.
Graph partner_sites(const Layer& coarse_rows, const Layer& coarse_sites,
                    const std::vector<Shipment>& shipments, const Layer& rows, const Layer& sites,
                    Workers& workers);

// Gives `fine` starting prices, and publishes them. Returns a point of each site's cell.
Points carry_prices(const Market& coarse, const std::vector<Shipment>& shipments, Market& fine,
                    Workers& workers);

// A site's carried price is the mean of what its few best coarse rows would pay. In high dimension
// the very best one is mostly luck, and would leave many sites on no row's list.
int bidders_to_average(int dim);

}  // namespace outward

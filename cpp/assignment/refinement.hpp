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

// In high dimension, carried prices leave many sites on no row's list. This prices each site so
// that a few rows nearly want it.
void spread_demand(Market& market, Workers& workers);

}  // namespace outward

// Starting prices from the exact matching of the clouds, with their masses rounded to whole units.
//
// On lines and curves, prices from a coarser level misplace rows by dozens of sites, and each of
// them costs the simplex method a pivot for every site that it passes. A matching moves a whole
// chain of rows in one search.
#pragma once

#include "assignment/market.hpp"
#include "weighted/weighted_layer.hpp"

namespace outward {

// Not if much of the cloud is so faint that whole regions would get no unit, as in a smooth
// picture.
bool can_round(const WeightedLayer& cloud);

// Sets the market's prices, and publishes them. Returns a partner for each row.
std::vector<int> start_from_matching(Market& market, const WeightedLayer& rows,
                                     const WeightedLayer& sites, const Frame& frame,
                                     Workers& workers);

}  // namespace outward

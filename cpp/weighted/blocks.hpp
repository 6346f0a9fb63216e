// The first pivots of a level, inside blocks of neighbouring sites.
//
// Most pivots move mass a short way. A block is a small problem of its own, so it stays in cache,
// and blocks run in parallel.
#pragma once

#include "weighted/warm_start.hpp"

namespace outward {

// `tree` must be new, and `cost` is as for Simplex. Presses at `pressure`, and doubles that for as
// long as the trees stay small. Returns the number of pivots.
std::int64_t pivot_in_blocks(const WeightedLayer& rows, const WeightedLayer& sites,
                             const Start& start, const std::vector<double>& cost, double& pressure,
                             ShippingTree& tree, Workers& workers);

}  // namespace outward

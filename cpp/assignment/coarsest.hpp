// The top of the pyramid, and so the whole of a small problem, where a full table is fastest.
#pragma once

#include "assignment/settlement.hpp"

namespace outward {

constexpr int coarsest_units = 100;

// Leaves the prices in `market`, published.
Settlement solve_coarsest(Market& market, Workers& workers);

}  // namespace outward

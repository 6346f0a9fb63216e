// The prices that leave each point the most room inside the cell of its home site.
#pragma once

#include "support/points.hpp"
#include "support/wide.hpp"
#include "support/workers.hpp"

namespace outward {

// Finds the largest `room` for which prices exist such that every point loses at least
// room * weight by going to another site. The weight is half the squared distance between the two
// sites if `sharp`, and else 1. The given prices must allow room 0, up to rounding.
// Returns 0, and leaves `prices` as they were, if there is no room.
double widest_room(const Points& points, const std::vector<int>& home, const Points& sites,
                   const Points& slopes, std::vector<Wide>& prices, bool sharp, Workers& workers);

}  // namespace outward

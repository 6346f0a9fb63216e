// Orders of points in which every aligned run of 4, 8, 16, ... of them is a cell of a k-d tree.
#pragma once

#include <array>

#include "support/points.hpp"
#include "support/workers.hpp"

namespace outward {

// Cuts two clouds of one size in step, across the axis with the largest product of their spreads.
//
// Only inner products matter, so what counts as a compact cell depends on the other cloud: where
// one is thin, the other is best cut into slivers.
std::array<std::vector<int>, 2> joint_kd_order(const Points& first, const Points& second,
                                               Workers& workers);

std::vector<int> kd_order(const Points& points, Workers& workers);

}  // namespace outward

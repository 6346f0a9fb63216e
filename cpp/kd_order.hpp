// An order of points in which every aligned run of 2^k of them is a cell of a k-d tree.
#pragma once

#include "points.hpp"
#include "workers.hpp"

namespace outward {

// Cells are cut across the axis on which extent times `axis_weight` is largest.
std::vector<int> kd_order(const Points& points, const std::vector<double>& axis_weight,
                          Workers& workers);

// The largest power of two below `count`: where a cell of that many points is cut.
inline int kd_cut(int count) {
    int cut = 1;
    while (2 * cut < count) cut *= 2;
    return cut;
}

}  // namespace outward

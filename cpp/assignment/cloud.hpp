// A point cloud made ready for the solver: equal points merged, sorted, scaled and centred.
//
// Nothing here depends on the order of the input, so no result does either.
#pragma once

#include <stdexcept>

#include "support/points.hpp"
#include "support/workers.hpp"

namespace outward {

// Floating point cannot order this input point of the sites against its rivals.
struct Unresolvable : std::runtime_error {
    explicit Unresolvable(int point_) : std::runtime_error("unresolvable point"), point(point_) {}
    int point;
};

struct Cloud {
    // Each of the `size` points counts `repeats_` times in a row, without being copied.
    Cloud(const double* values, int size, int dim, Workers& workers, int repeats_ = 1);

    int size() const { return int(group.size()); }
    int dim() const { return distinct.dim(); }
    int first_member(int of_group) const;

    // The distinct points, less the centre and times 2^-exponent.
    Points centred() const;

    std::vector<int> constant_columns() const;
    // With zeros in these columns, and points that are then equal merged. Centre and scale stay.
    Cloud without(const std::vector<int>& columns, Workers& workers) const;

    std::vector<int> group;      // input point -> distinct point
    std::vector<int> copies;     // distinct point -> how many input points
    Points distinct;             // in lexical order, times 2^-exponent: no digit is lost
    std::vector<double> centre;  // coordinatewise median of `distinct`
    int repeats;
    int exponent = 0;  // brings the median distance from the centre near 1
    int too_far = -1;  // an input point whose products could overflow, if any
};

}  // namespace outward

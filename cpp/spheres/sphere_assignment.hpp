// The matching of two clouds of unit vectors with the least sum of squared angles.
//
// It has the steps of `assign`: coarse to fine, a soft start, a flow on a sparse graph, and a test
// of every row against every site, which is the proof.
#pragma once

#include "support/points.hpp"
#include "support/workers.hpp"

namespace outward {

struct SphereMatching {
    std::vector<int> site_of_row;
    std::vector<double> prices;  // of each site, for half the squared angle
};

// No row gains more than this by changing sites.
constexpr double sphere_tolerance = 1e-13;

// Equal points of a cloud must follow one another.
SphereMatching assign_on_sphere(const Points& rows, const Points& sites, Workers& workers);

}  // namespace outward

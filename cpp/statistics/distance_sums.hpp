// Sums over all pairs of points, for the energy and distance covariance statistics.
#pragma once

#include "support/points.hpp"
#include "support/workers.hpp"

namespace outward {

// For each point, the sum of its distances to all points.
std::vector<double> total_distances(const Points& points, Workers& workers);

// `picks` holds `draws` lists of partners.size() points. For each list p, the sum over i < j of
// |points[p[i]] - points[p[j]]|, times |partners[i] - partners[j]| if those have any coordinates.
std::vector<double> pair_sums(const Points& points, const int* picks, int draws,
                              const Points& partners, Workers& workers);

}  // namespace outward

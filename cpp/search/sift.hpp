// The pass in single precision that rules out most sites in high dimension.
//
// It only ever keeps too many, and full values decide. So it may round differently on different
// processors, and fuses its operations where it can.
#pragma once

namespace outward {

constexpr int sifted_together = 8, sifted_queries = 8;

// Goes on from `site` in whole groups of sifted_together, to the first group in which some value
// may reach its query's floor. Returns a bit for each such site, or ~0 if no whole group is left.
//
// A site is `dim` coordinates, its error per unit of a query's norm, and its price. `queries` has
// the lanes of each coordinate and then of the norms. `values` gets the lanes of each site.
unsigned sift(const float* sites, int dim, int& site, int end, const float* queries,
              const double* floors, float* values);

}  // namespace outward

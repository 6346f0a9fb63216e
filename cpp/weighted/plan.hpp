// The plan between two weighted clouds with the largest sum of inner products.
//
// Coarse to fine, as for a matching: the network simplex method on a sparse graph of likely pairs,
// and a test of every row against every site. Masses are whole numbers, so no mass is lost.
#pragma once

#include "support/wide.hpp"
#include "weighted/weighted_layer.hpp"

namespace outward {

// Rows and sites are the clouds' distinct points.
struct Plan {
    std::vector<int> row, site;  // of each shipment
    std::vector<Mass> mass;
    std::vector<int> home;     // for each row, a site that it likes best
    std::vector<Wide> prices;  // for the centred and scaled clouds
};

// Every mass is positive, and both clouds have the same total, below 2^62.
Plan transport(const Cloud& rows, const std::vector<Mass>& supply, const Cloud& sites,
               const std::vector<Mass>& capacity, const Frame& frame, Workers& workers);

// Whether the prices prove that no plan with this one's margins is better.
bool certify(const Cloud& rows, const Cloud& sites, const Frame& frame, const Plan& plan,
             Workers& workers);

}  // namespace outward

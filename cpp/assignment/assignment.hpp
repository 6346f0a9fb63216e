// The matching of two clouds with the largest sum of inner products.
//
// Coarse to fine: solve on a sparse graph of likely pairs, test every row against every site, add
// the pairs that fail, and repeat. The last test is the proof of optimality.
#pragma once

#include "assignment/pyramid.hpp"
#include "support/wide.hpp"

namespace outward {

struct Matching {
    std::vector<int> site_of_row;  // over the input points
    std::vector<Wide> prices;      // over the distinct sites, for the centred and scaled clouds
};

Matching assign(const Cloud& rows, const Cloud& sites, const Frame& frame, Workers& workers);

// The same work, but for the last few repairs and the proof. It is only a start for other solves.
Matching assign_roughly(const Cloud& rows, const Cloud& sites, const Frame& frame,
                        Workers& workers);

// Whether the prices prove the matching optimal.
bool certify(const Cloud& rows, const Cloud& sites, const Frame& frame, const Matching& matching,
             Workers& workers);

}  // namespace outward

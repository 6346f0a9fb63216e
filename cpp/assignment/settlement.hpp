// The exact solution at one level: solve on the sparse graph, test all pairs, widen, and repeat.
#pragma once

#include "assignment/lines.hpp"
#include "assignment/listing.hpp"

namespace outward {

struct Settlement {
    std::vector<Shipment> shipments;
    int unresolved_site;  // one that the arithmetic cannot place, or -1
};

// Stops when at most `envy_allowed` rows prefer another site. Leaves the prices in `market`.
Settlement settle(Market& market, Listing listing, const Lines& lines, int envy_allowed,
                  Workers& workers);

}  // namespace outward

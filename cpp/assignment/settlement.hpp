// The exact solution at one level: solve on the sparse graph, test all pairs, widen, and repeat.
#pragma once

#include "assignment/lines.hpp"
#include "assignment/listing.hpp"

namespace outward {

struct Settlement {
    std::vector<Shipment> shipments;
    int unresolved_site;       // one that the arithmetic cannot place, or -1
    std::vector<int> rival{};  // row -> a site that it still prefers, or -1
};

// Envy that is only rounding ends when the envied site costs that much more. Nothing moves.
void polish_prices(Market& market, const std::vector<Shipment>& shipments, Market::Verdict& verdict,
                   int rounds, Workers& workers);

// Stops when at most `envy_allowed` rows prefer another site. Leaves the prices in `market`.
Settlement settle(Market& market, Listing listing, const Lines& lines, int envy_allowed,
                  Workers& workers);

}  // namespace outward

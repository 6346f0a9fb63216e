// Prices and likely pairs for one level, from the level before. They affect only the speed.
#pragma once

#include "assignment/market.hpp"
#include "weighted/weighted_layer.hpp"

namespace outward {

// Sets the prices from a coarser market in which each row has this home, and publishes them.
void inherit_prices(const Market& coarse, const std::vector<int>& home, Market& market,
                    Workers& workers);

// As if the sites were a copy of the rows.
void guess_prices(Market& market, Workers& workers);

struct Start {
    Graph graph;
    std::vector<int> home;      // each row's best site
    std::vector<double> steps;  // for each site, a change of price that moves a few rows
};

// Improves the prices, and lists each row's best sites and each site's best rows. With a `partner`
// for each row, the prices are taken as they are, and the lists hold a plan as well.
Start warm_start(Market& market, const WeightedLayer& rows, const WeightedLayer& sites,
                 const std::vector<int>& partner, Workers& workers);

// The pairs of one plan that meets all margins: rows in the order of their homes, laid beside the
// sites. With these pairs, the lists can place all mass.
Graph side_by_side(const WeightedLayer& rows, const WeightedLayer& sites,
                   const std::vector<int>& home, Workers& workers);

// How many sites a row should list. A heavy one ships to many.
int sites_to_list(const WeightedLayer& rows, const WeightedLayer& sites, int row, Mass total);

}  // namespace outward

// A warm start: prices at which the sites fill up when each row spreads itself softly over its
// list.
//
// Prices carried up from a coarser level are wrong over long distances, and the exact solver would
// mend that one unit at a time. A Newton step on the soft problem mends most of it at once.
// Nothing here affects the result, only the time to reach it.
#pragma once

#include "support/graph.hpp"

namespace outward {

// Returns a change of price for each site. Row i picks edge e with a chance proportional to
// exp(-(loss[e] + change[site]) / temperature), and its temperature is a fraction of spacing[i].
// Sites for which `is_fixed` holds keep their prices. It may be empty.
std::vector<double> soft_prices(const Graph& graph, const std::vector<double>& loss,
                                const std::vector<double>& spacing,
                                const std::vector<float>& supply,
                                const std::vector<float>& capacity,
                                const std::vector<char>& is_fixed, int dim, Workers& workers);

}  // namespace outward

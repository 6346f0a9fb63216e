// The transportation problem on a sparse graph, by successive shortest paths.
#pragma once

#include "support/graph.hpp"

namespace outward {

struct Shipment {
    int row, site, amount;
};

// Completes `shipments` to a cheapest flow that uses up every supply and every capacity, and
// returns how far each site's price must rise to prove it. The given shipments must run along
// their rows' cheapest edges, and the graph must admit a complete flow.
std::vector<double> complete_flow(const Graph& graph, const std::vector<double>& cost,
                                  const std::vector<int>& supply, const std::vector<int>& capacity,
                                  std::vector<Shipment>& shipments, Workers& workers);

}  // namespace outward

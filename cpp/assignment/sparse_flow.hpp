// The transportation problem on a sparse graph, by successive shortest paths.
#pragma once

#include "support/graph.hpp"
#include "support/points.hpp"
#include "support/wide.hpp"

namespace outward {

struct Shipment {
    int row, site, amount;
};

// Along a line, rows move far past the end of their own lists. They go by their present site's
// neighbours there. These edges are priced when they are met, and a gain on one counts as nothing,
// so they only shorten the way: the test of all pairs still decides.
struct Detours {
    bool any() const { return !near.empty(); }

    const Points &rows, &sites;
    const std::vector<Wide>& prices;
    const Graph& neighbours;
    const std::vector<char>& is_on_line;
    std::vector<int> near;  // row -> how many of its first edges stay on its line. Empty for none.
};

// Completes `shipments` to a cheapest flow that uses up every supply and every capacity, and
// returns how far each site's price must rise to prove it. The given shipments must run along
// their rows' cheapest edges, and the graph must admit a complete flow. With `only_nearby`,
// rows that have far to go stay unsent.
std::vector<Wide> complete_flow(const Graph& graph, const std::vector<double>& cost,
                                const std::vector<int>& supply, const std::vector<int>& capacity,
                                const Detours& detours, bool only_nearby,
                                std::vector<Shipment>& shipments, Workers& workers);

}  // namespace outward

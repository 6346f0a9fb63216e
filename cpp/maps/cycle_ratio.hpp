// The least ratio of cost to weight over the cycles of a sparse graph.
#pragma once

#include "support/wide.hpp"
#include "support/workers.hpp"

namespace outward {

struct Arc {
    int to;
    double cost, weight;
    double noise;  // how much of the cost rounding could explain
};

struct ArcGraph {
    int nodes() const { return int(start.size()) - 1; }

    std::vector<std::size_t> start;  // node -> its first arc
    std::vector<Arc> arcs;
};

// Lowers `ratio` to just under the least one, and returns the least rises >= 0 for which
// cost + rise[to] - rise[from] >= ratio * weight on every arc. Sets `ratio` to 0, and returns
// nothing, if some cycle costs no more than its noise.
std::vector<Wide> least_cycle_ratio(const ArcGraph& graph, double& ratio, Workers& workers);

}  // namespace outward

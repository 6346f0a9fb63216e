// Which edges enter the sparse graph.
#pragma once

#include "market.hpp"

namespace outward {

Graph complete_graph(const Market& market, Workers& workers);

// Each row's best sites, and its `partners`, which make sure that a complete flow exists.
Graph list_best_sites(const Market& market, const Graph& partners, Workers& workers);

// `graph`, with more sites for each row that has a rival to its home.
Graph list_rivals(const Market& market, const Graph& graph, const std::vector<int>& rival,
                  Workers& workers);

}  // namespace outward

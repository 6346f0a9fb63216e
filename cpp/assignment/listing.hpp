// Which edges enter the sparse graph.
#pragma once

#include "assignment/market.hpp"

namespace outward {

Graph complete_graph(const Market& market, Workers& workers);

struct Listing {
    Graph graph;
    std::vector<double> spacing;  // row -> about what it loses by going to its eighth-best site
    std::vector<int> near;        // see Detours
};

// Each row's best sites, its neighbours' very best, and its `partners`. The neighbours' bridge gaps
// in the data, and the partners make sure that a complete flow exists.
Listing list_best_sites(const Market& market, const Graph& partners, Workers& workers);

// The best sites of the rows in this order, best first, searching from `best`. Fills `spacing`.
Graph list_in_order(const Market& market, const std::vector<int>& order,
                    const std::vector<int>& best, std::vector<double>& spacing, Workers& workers);

// `graph`, with more sites for each row that has a rival to its home.
Graph list_rivals(const Market& market, const Graph& graph, const Market::Verdict& verdict,
                  int round, Workers& workers);

}  // namespace outward

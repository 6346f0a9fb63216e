// Chooses the pivots of the network simplex method among the listed pairs.
#pragma once

#include "support/graph.hpp"
#include "weighted/shipping_tree.hpp"

namespace outward {

class Simplex {
public:
    // `cost` is that of each pair of the graph, beside its row's home.
    Simplex(const Graph& graph, std::vector<double> cost, ShippingTree& tree, Workers& workers);

    // Pivots until no listed pair saves anything, and returns how often it did.
    std::int64_t improve();

private:
    struct Offer {
        double saving;
        int row, edge;  // of that row
    };

    Offer best_offer(int row) const;
    bool is_stale(int run) const;

    const Graph& graph_;
    const std::vector<double> cost_;
    ShippingTree& tree_;
    Workers& workers_;
    // Rows are looked at in runs, and only if a block of sites that they list has changed.
    Graph blocks_of_run_;
    std::vector<std::int64_t> seen_at_;
};

}  // namespace outward

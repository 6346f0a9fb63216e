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

    struct Range {
        double low, high;
    };

    Offer best_offer(int row) const;
    void measure_moves();
    bool is_stale(int run) const;
    std::vector<Offer> gather_offers();

    const Graph& graph_;
    const std::vector<double> cost_;
    ShippingTree& tree_;
    Workers& workers_;
    // Rows are looked at in runs, and only if the blocks of sites that they list have moved apart.
    Graph blocks_of_run_;
    std::vector<char> is_due_;        // of each run, whatever its blocks did
    std::vector<double> seen_price_;  // at the last look
    std::vector<Range> moves_;        // of each block's prices since then, less their rounding
};

}  // namespace outward

// The basis of the network simplex method: a forest of the pairs that carry mass.
//
// Each tree hangs from a site that may still have too much mass or too little. The forest is
// strongly feasible, so pivots that move no mass cannot cycle.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "support/machine.hpp"

namespace outward {

using Mass = std::int64_t;

class ShippingTree {
public:
    static constexpr int block = 64;  // sites that share one time of last change

    // Each row ships all that it has to its `home`.
    ShippingTree(const std::vector<Mass>& supply, const std::vector<Mass>& capacity,
                 const std::vector<int>& home);

    // The site that a row hangs from, and what the row pays there.
    int home(int row) const { return nodes_[sites_ + row].parent; }
    double outlay(int row) const { return nodes_[sites_ + row].cost + price[home(row)]; }

    // Brings in a pair that costs less than the row's outlay, and takes out the one that blocks.
    void pivot(int row, int site, double cost);

    // Makes the trees with too much mass dearer, and those with too little cheaper.
    void press(const std::vector<double>& steps, double factor);

    // For costs that are measured afresh, so that every pair of the forest has 0.
    void forget_costs();

    Mass unplaced() const;

    // visit(row, from, to, mass) for each site that hangs from a row, after the row's home `from`.
    template <class Visit>
    void walk_down(const Visit& visit) {
        for (int top = 0; top < sites_; ++top) {
            if (nodes_[top].parent != root_) continue;
            for_sites_below(top, [&](int site) {
                const int row = nodes_[site].parent;
                if (site != top) visit(row - sites_, nodes_[row].parent, site, nodes_[site].mass);
            });
        }
    }
    Mass mass_at_home(int row) const { return nodes_[sites_ + row].mass; }

    std::vector<double> price;             // of each site, since the costs were measured
    std::vector<std::int64_t> changed_at;  // of each block
    std::int64_t clock = 1;
    std::int64_t work = 0;  // nodes visited

private:
    // Sites come first, then rows, then the root. A row with no site below it is in no list of
    // children: it has no price of its own, so a change of prices need not visit it.
    struct Node {
        Mass mass = 0;  // on the pair with its parent
        double cost = 0;
        int parent = -1, first_child = -1, next = -1, previous = -1;
        int mark = 0;
        bool points_up = true, is_listed = false;
    };

    // Most of a large solve is spent here. A node queues its first child and its next sibling
    // without a branch, so that many are fetched at once. A parent comes before its children.
    template <class Visit>
    void for_sites_below(int top, const Visit& visit) {
        int *const queue = queue_.data(), *const found = found_.data();
        int size = 0, sites = top < sites_;
        found[0] = top;
        const auto push = [&](int node) {
            prefetch(&nodes_[std::max(node, 0)].first_child);
            queue[size] = node;
            size += node >= 0;
        };
        push(nodes_[top].first_child);
        for (int done = 0; done < size; ++done) {
            const int node = found[sites] = queue[done];
            sites += node < sites_;
            push(nodes_[node].first_child);
            push(nodes_[node].next);
        }
        std::for_each(found, found + sites, visit);
        work += size + 1;
    }

    int meeting_point(int a, int b);
    void enlist(int node);
    void delist(int node);
    void shift_prices(int top, double change);

    const int sites_, root_;
    std::vector<Node> nodes_;
    std::vector<int> queue_, found_;
    int marks_ = 0;
};

}  // namespace outward

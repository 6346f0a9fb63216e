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

    // Takes over a forest on these rows and on the sites from `first_site` on, none of which has
    // pivoted here. Forests on different sites may be grafted at once.
    void graft(const ShippingTree& part, int first_site, const std::vector<int>& rows);

    // For costs that are measured afresh, so that every pair of the forest has 0.
    void forget_costs();

    Mass unplaced() const;
    // The trees whose top site is off by more than half its capacity, however light that is.
    int uneven_trees(const std::vector<Mass>& capacity) const;

    // visit(row, from, to, mass) for each site that hangs from a row, after the row's home `from`.
    template <class Visit>
    void walk_down(const Visit& visit) {
        for (int top = 0; top < sites_; ++top) {
            if (nodes_[top].parent != root_) continue;
            const int count = find_sites_below<false>(top);
            std::for_each(found_.data(), found_.data() + count, [&](int site) {
                const int row = nodes_[site].parent;
                visit(row - sites_, nodes_[row].parent, site, nodes_[site].mass);
            });
        }
    }
    Mass mass_at_home(int row) const { return nodes_[sites_ + row].mass; }

    std::vector<double> price;  // of each site, since the costs were measured
    std::int64_t work = 0;      // about the nodes visited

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

    // Late pivots move the prices of huge subtrees, which have hardly changed since the last one.
    // So one site in a few is a fence, and remembers the sites below it as far as the next fences.
    static constexpr int fence_spacing = 32;
    struct Field {
        std::vector<int> sites;  // the fences among them stand last
        int inner = -1;          // how many are no fences, or -1 if the field is not known
    };
    bool is_fence(int node) const { return (node < sites_) & (node % fence_spacing == 0); }

    // Puts them in `found_`, a parent before its children, and returns their number. A node queues
    // its first child and its next sibling without a branch, so that many are fetched at once.
    template <bool stops_at_fences>
    int find_sites_below(int top) {
        int *const queue = queue_.data(), *const found = found_.data();
        int size = 0, sites = 0;
        const auto push = [&](int node, bool is_wanted) {
            prefetch(&nodes_[std::max(node, 0)].first_child);
            queue[size] = node;
            size += (node >= 0) & is_wanted;
        };
        push(nodes_[top].first_child, true);
        for (int done = 0; done < size; ++done) {
            const int node = found[sites] = queue[done];
            sites += node < sites_;
            push(nodes_[node].first_child, !(stops_at_fences && is_fence(node)));
            push(nodes_[node].next, true);
        }
        work += size + 1;
        return sites;
    }

    const Field& field_of(int fence);
    void forget_field_around(int node);
    int meeting_point(int a, int b);
    void enlist(int node);
    void delist(int node);
    void shift_prices(int top, double change);

    const int sites_, root_;
    std::vector<Node> nodes_;
    std::vector<int> queue_, found_, fences_;
    std::vector<Field> fields_;  // empty until a shift is large enough to want them
    int marks_ = 0;
};

}  // namespace outward

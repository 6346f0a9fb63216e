#include "weighted/shipping_tree.hpp"

#include <cstdlib>
#include <limits>
#include <utility>

namespace outward {

ShippingTree::ShippingTree(const std::vector<Mass>& supply, const std::vector<Mass>& capacity,
                           const std::vector<int>& home)
    : price(capacity.size()),
      changed_at(capacity.size() / block + 1, 1),
      sites_(int(capacity.size())),
      root_(sites_ + int(supply.size())),
      nodes_(large_vector<Node>(root_ + 1)),
      queue_(root_ + 1),
      found_(sites_ + 1) {
    for (std::size_t row = 0; row < supply.size(); ++row) {
        nodes_[sites_ + row].parent = home[row];
        nodes_[home[row]].mass += nodes_[sites_ + row].mass = supply[row];
    }
    for (int site = 0; site < sites_; ++site) {
        Node& node = nodes_[site];
        node.parent = root_;
        node.points_up = node.mass >= capacity[site];
        node.mass = std::abs(node.mass - capacity[site]);
    }
}

void ShippingTree::enlist(int index) {
    Node& node = nodes_[index];
    if (node.is_listed || node.parent == root_ || (index >= sites_ && node.first_child < 0)) return;
    node.is_listed = true;
    node.previous = -1;
    node.next = std::exchange(nodes_[node.parent].first_child, index);
    if (node.next >= 0) nodes_[node.next].previous = index;
    if (node.parent >= sites_) enlist(node.parent);
}

void ShippingTree::delist(int index) {
    Node& node = nodes_[index];
    if (!std::exchange(node.is_listed, false)) return;
    (node.previous < 0 ? nodes_[node.parent].first_child : nodes_[node.previous].next) = node.next;
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
    if (node.parent >= sites_ && nodes_[node.parent].first_child < 0) delist(node.parent);
}

// Both climb in turn, so the time is that of the cycle and not that of the way to the root.
int ShippingTree::meeting_point(int a, int b) {
    if (marks_ == std::numeric_limits<int>::max()) {
        for (Node& node : nodes_) node.mark = 0;
        marks_ = 0;
    }
    for (++marks_;; std::swap(a, b), ++work) {
        if (a < 0) continue;
        if (std::exchange(nodes_[a].mark, marks_) == marks_) return a;
        a = nodes_[a].parent;
    }
}

void ShippingTree::shift_prices(int top, double change) {
    ++clock;
    for_sites_below(top, [&](int site) {
        price[site] += change;
        changed_at[site / block] = clock;
    });
}

void ShippingTree::pivot(int row, int site, double cost) {
    const double saving = outlay(row) - (cost + price[site]);
    const int source = sites_ + row, apex = meeting_point(source, site);
    // Mass goes down from the apex to the row, across, and up again. The last to block leaves.
    Mass amount = std::numeric_limits<Mass>::max();
    int leaving = -1, lower = source;
    for (int k = source; k != apex; k = nodes_[k].parent)
        if (nodes_[k].points_up && nodes_[k].mass < amount) amount = nodes_[leaving = k].mass;
    for (int k = site; k != apex; k = nodes_[k].parent)
        if (!nodes_[k].points_up && nodes_[k].mass <= amount)
            amount = nodes_[leaving = k].mass, lower = site;
    for (int k = source; amount && k != apex; k = nodes_[k].parent)
        nodes_[k].mass += nodes_[k].points_up ? -amount : amount;
    for (int k = site; amount && k != apex; k = nodes_[k].parent)
        nodes_[k].mass += nodes_[k].points_up ? amount : -amount;

    // The part that was cut off hangs from the new pair, so its path to the cut turns over.
    ++clock;
    changed_at[home(row) / block] = changed_at[site / block] = clock;
    for (int k = lower, last = -1; last != leaving; last = k, k = nodes_[k].parent) delist(k);
    for (int k = lower, above = lower == site ? source : site; above != leaving;) {
        Node& node = nodes_[k];
        const int next = std::exchange(node.parent, above);
        std::swap(node.mass, amount);
        std::swap(node.cost, cost);
        node.points_up = k >= sites_;
        enlist(k);
        above = std::exchange(k, next);
    }
    shift_prices(lower, lower == site ? saving : -saving);
}

void ShippingTree::press(const std::vector<double>& steps, double factor) {
    for (int site = 0; site < sites_; ++site)
        if (const Node& node = nodes_[site]; node.parent == root_ && node.mass > 0)
            shift_prices(site, (node.points_up ? factor : -factor) * steps[site]);
}

void ShippingTree::forget_costs() {
    for (Node& node : nodes_) node.cost = 0;
    price.assign(price.size(), 0);
    changed_at.assign(changed_at.size(), ++clock);
}

Mass ShippingTree::unplaced() const {
    Mass sum = 0;
    for (int site = 0; site < sites_; ++site)
        if (nodes_[site].parent == root_ && nodes_[site].points_up) sum += nodes_[site].mass;
    return sum;
}

}  // namespace outward

#include "weighted/shipping_tree.hpp"

#include <cstdlib>
#include <limits>
#include <utility>

namespace outward {
namespace {

constexpr int fewest_sites_worth_fields = 256;

}  // namespace

ShippingTree::ShippingTree(const std::vector<Mass>& supply, const std::vector<Mass>& capacity,
                           const std::vector<int>& home)
    : price(capacity.size()),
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

const ShippingTree::Field& ShippingTree::field_of(int fence) {
    Field& field = fields_[fence / fence_spacing];
    if (field.inner >= 0) return field;
    int *const first = found_.data(), *const last = first + find_sites_below<true>(fence);
    field.inner = int(std::partition(first, last, [&](int j) { return !is_fence(j); }) - first);
    field.sites.assign(first, last);
    return field;
}

void ShippingTree::forget_field_around(int node) {
    while (node != root_ && !is_fence(node)) node = nodes_[node].parent;
    if (node != root_) fields_[node / fence_spacing].inner = -1;
}

void ShippingTree::shift_prices(int top, double change) {
    const auto shift = [change, prices = price.data()](int site) { prices[site] += change; };
    if (top < sites_) shift(top);
    if (fields_.empty()) {
        const int count = find_sites_below<false>(top);
        std::for_each(found_.data(), found_.data() + count, shift);
        if (count > fewest_sites_worth_fields) fields_.resize(sites_ / fence_spacing + 1);
        return;
    }
    fences_.clear();
    std::for_each(found_.data(), found_.data() + find_sites_below<true>(top), [&](int site) {
        shift(site);
        if (is_fence(site)) fences_.push_back(site);
    });
    for (std::size_t done = 0; done < fences_.size(); ++done) {
        if (done + 8 < fences_.size()) prefetch(&fields_[fences_[done + 8] / fence_spacing]);
        if (done + 3 < fences_.size())
            prefetch(fields_[fences_[done + 3] / fence_spacing].sites.data());
        const Field& field = field_of(fences_[done]);
        std::for_each(field.sites.begin(), field.sites.end(), shift);
        for (std::size_t k = field.inner; k < field.sites.size(); ++k)
            fences_.push_back(field.sites[k]);
        work += 1 + field.sites.size() / 8;
    }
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
    const bool has_fields = !fields_.empty();
    if (has_fields) {
        forget_field_around(nodes_[leaving].parent);
        forget_field_around(lower == site ? source : site);
    }
    for (int k = lower, last = -1; last != leaving; last = k, k = nodes_[k].parent) {
        delist(k);
        if (has_fields && is_fence(k)) forget_field_around(k);
    }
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

void ShippingTree::graft(const ShippingTree& part, int first_site, const std::vector<int>& rows) {
    const auto here = [&](int node) {
        if (node < 0) return -1;
        if (node == part.root_) return root_;
        return node < part.sites_ ? first_site + node : sites_ + rows[node - part.sites_];
    };
    for (int index = 0; index < part.root_; ++index) {
        Node& node = nodes_[here(index)] = part.nodes_[index];
        for (int* link : {&node.parent, &node.first_child, &node.next, &node.previous})
            *link = here(*link);
        node.mark = 0;
    }
    std::copy(part.price.begin(), part.price.end(), price.begin() + first_site);
}

void ShippingTree::forget_costs() {
    for (Node& node : nodes_) node.cost = 0;
    price.assign(price.size(), 0);
}

int ShippingTree::uneven_trees(const std::vector<Mass>& capacity) const {
    int count = 0;
    for (int site = 0; site < sites_; ++site)
        count += nodes_[site].parent == root_ && nodes_[site].mass > capacity[site] / 2;
    return count;
}

Mass ShippingTree::unplaced() const {
    Mass sum = 0;
    for (int site = 0; site < sites_; ++site)
        if (nodes_[site].parent == root_ && nodes_[site].points_up) sum += nodes_[site].mass;
    return sum;
}

}  // namespace outward

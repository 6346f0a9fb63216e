#include "search/site_tree.hpp"

#include <array>

namespace outward {

SiteTree::SiteTree(Points sites, const std::vector<int>& position, bool skips_ties)
    : sites_(std::move(sites)),
      skips_ties_(skips_ties),
      // Covers the sums here, and the turn and shift that brought the points into this frame.
      relative_error_(unit_roundoff * (8 + 4 * sites_.dim() * std::sqrt(double(sites_.dim())))),
      price_(sites_.size()),
      reach_(sites_.size()) {
    const int dim = sites_.dim();
    for (int j = 0; j < sites_.size(); ++j) reach_[j] = relative_error_ * sum_norm(sites_[j], dim);
    add_node(0, sites_.size(), position);
    bounds_ = Points(int(nodes_.size()), 3 * dim + 3);
    for (int node = int(nodes_.size()) - 1; node >= 0; --node) {
        double *low = bounds_[node], *high = low + dim, &reach = low[3 * dim + 1];
        std::fill_n(low, dim, infinity);
        std::fill_n(high, dim, -infinity);
        const auto include = [&](const double* other_low, const double* other_high) {
            for (int k = 0; k < dim; ++k) {
                low[k] = std::min(low[k], other_low[k]);
                high[k] = std::max(high[k], other_high[k]);
            }
        };
        if (nodes_[node].right) {
            for (int child : {node + 1, nodes_[node].right})
                include(bounds_[child], bounds_[child] + dim);
        } else {
            for (int j = nodes_[node].begin; j < nodes_[node].end; ++j)
                include(sites_[j], sites_[j]);
        }
        for (int k = 0; k < dim; ++k) reach += 2 * relative_error_ * std::max(-low[k], high[k]);
    }
    for (int node = int(nodes_.size()) - 1; node >= 0; --node) fit_chord(node);
}

// A box around a slanting line is far too wide, so such a node keeps two ends and a thickness.
void SiteTree::fit_chord(int node) {
    const int dim = sites_.dim(), right = nodes_[node].right;
    double *const low = bounds_[node], *const high = low + dim, &thickness = low[3 * dim + 2];
    thickness = -1;
    std::array<const double*, 4> tips;
    double inherited = 0;
    if (right) {
        const double *const a = bounds_[node + 1], *const b = bounds_[right];
        if (a[3 * dim + 2] < 0 || b[3 * dim + 2] < 0) return;
        tips = {a, a + dim, b, b + dim};
        inherited = std::max(a[3 * dim + 2], b[3 * dim + 2]);
    }
    const int count = right ? 4 : nodes_[node].end - nodes_[node].begin;
    const auto point = [&](int i) { return right ? tips[i] : sites_[nodes_[node].begin + i]; };
    int axis = 0;
    for (int k = 1; k < dim; ++k)
        if (high[k] - low[k] > high[axis] - low[axis]) axis = k;
    const double *first = point(0), *last = first;
    for (int i = 1; i < count; ++i) {
        if (point(i)[axis] < first[axis]) first = point(i);
        if (point(i)[axis] > last[axis]) last = point(i);
    }
    const double length = last[axis] - first[axis], allowed = length / 64 - inherited;
    double stray = 0;
    for (int i = 0; i < count && stray <= allowed; ++i) {
        const double along = length > 0 ? (point(i)[axis] - first[axis]) / length : 0;
        for (int k = 0; k < dim; ++k)
            stray =
                std::max(stray, std::abs(point(i)[k] - first[k] - along * (last[k] - first[k])));
    }
    // A box that is as thin is the tighter bound, since its sides may differ.
    double slant = 0;
    for (int k = 0; k < dim; ++k) slant += k == axis ? 0 : high[k] - low[k];
    if (stray > allowed || slant < 8 * dim * (inherited + stray)) return;
    thickness = inherited + stray + 8 * unit_roundoff * max_norm(low, 2 * dim);
    std::copy_n(first, dim, low);
    std::copy_n(last, dim, high);
}

void SiteTree::add_node(int begin, int end, const std::vector<int>& position) {
    const std::size_t node = nodes_.size();
    nodes_.push_back({begin, end, 0});
    // Boxes prune little in high dimension, where large leaves make the search a blocked scan.
    const int dim = sites_.dim(), leaf_size = dim <= 3 ? 8 : dim <= 8 ? 32 : 256;
    if (end - begin <= leaf_size) return;
    int half = 1;
    while ((position[begin] ^ position[end - 1]) >= 2 * half) half *= 2;
    const int cut = position[end - 1] / half * half;
    const int middle = int(std::lower_bound(position.begin() + begin, position.begin() + end, cut) -
                           position.begin());
    add_node(begin, middle, position);
    nodes_[node].right = int(nodes_.size());
    add_node(middle, end, position);
}

void SiteTree::set_slopes(const Points& slopes) {
    const int dim = sites_.dim();
    for (int node = int(nodes_.size()) - 1; node >= 0; --node) {
        const auto [begin, end, right] = nodes_[node];
        double* slope = bounds_[node] + 2 * dim;
        std::fill_n(slope, dim, 0.0);
        const auto add = [&](const double* other, double share) {
            for (int k = 0; k < dim; ++k) slope[k] += share * other[k];
        };
        if (right) {
            for (int child : {node + 1, right})
                add(bounds_[child] + 2 * dim,
                    double(nodes_[child].end - nodes_[child].begin) / (end - begin));
        } else {
            for (int j = begin; j < end; ++j) add(slopes[j], 1.0 / (end - begin));
        }
    }
}

void SiteTree::fit_offset(int node) {
    const int dim = sites_.dim(), begin = nodes_[node].begin, end = nodes_[node].end;
    double* slope = bounds_[node] + 2 * dim;
    double offset = infinity;
    for (int j = begin; j < end; ++j)
        offset = std::min(offset, price_[j] - long_dot(slope, sites_[j], dim));
    slope[dim] =
        offset - max_norm(slope, dim) * slope[dim + 1] - relative_error_ * std::abs(offset);
}

void SiteTree::set_prices(const std::vector<Wide>& prices, Workers& workers) {
    for (int j = 0; j < sites_.size(); ++j)
        price_[j] = prices[j].high - relative_error_ * std::abs(prices[j].high);
    workers.for_pieces(int(nodes_.size()), 256, [&](int begin, int end) {
        for (int node = begin; node < end; ++node) fit_offset(node);
    });
    if (sites_.dim() > 3) round_sites();
}

void SiteTree::round_sites() {
    const int dim = sites_.dim();
    const double error = rough_error();
    rough_.clear();
    for (int j = 0; j < sites_.size(); ++j) {
        const double size = sum_norm(sites_[j], dim), price = price_[j];
        if (!(size + std::abs(price) < largest_rough) || error > 0.01) return rough_.clear();
        rough_.insert(rough_.end(), sites_[j], sites_[j] + dim);
        rough_.push_back(float(error * size + 1e-18));  // the constants cover underflow
        rough_.push_back(float(price - error * std::abs(price) - 1e-18));
    }
}

double SiteTree::rounding(const double* query, int site) const {
    return max_norm(query, sites_.dim()) * reach_[site] + relative_error_ * std::abs(price_[site]);
}

double SiteTree::mean_value(const Query& query) const {
    double sum = 0;
    for (const Candidate& found : query.found) sum += least_value(query.point, found.site);
    return sum / double(query.found.size());
}

double SiteTree::least_value(const double* query, int site) const {
    return long_dot(query, sites_[site], sites_.dim()) - price_[site] - 2 * rounding(query, site);
}

}  // namespace outward

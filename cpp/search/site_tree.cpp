#include "search/site_tree.hpp"

namespace outward {

SiteTree::SiteTree(Points sites, const std::vector<int>& position)
    : sites_(std::move(sites)),
      // Covers the sums here, and the turn and shift that brought the points into this frame.
      relative_error_(unit_roundoff * (8 + 4 * sites_.dim() * std::sqrt(double(sites_.dim())))),
      price_(sites_.size()),
      reach_(sites_.size()) {
    const int dim = sites_.dim();
    for (int j = 0; j < sites_.size(); ++j) reach_[j] = relative_error_ * sum_norm(sites_[j], dim);
    add_node(0, sites_.size(), position);
    bounds_ = Points(int(nodes_.size()), 3 * dim + 2);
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
        offset = std::min(offset, price_[j] - dot(slope, sites_[j], dim));
    slope[dim] =
        offset - max_norm(slope, dim) * slope[dim + 1] - relative_error_ * std::abs(offset);
}

void SiteTree::set_prices(const std::vector<Wide>& prices, Workers& workers) {
    for (int j = 0; j < sites_.size(); ++j)
        price_[j] = prices[j].high - relative_error_ * std::abs(prices[j].high);
    workers.for_pieces(int(nodes_.size()), 256, [&](int begin, int end) {
        for (int node = begin; node < end; ++node) fit_offset(node);
    });
}

double SiteTree::rounding(const double* query, int site) const {
    return max_norm(query, sites_.dim()) * reach_[site] + relative_error_ * std::abs(price_[site]);
}

double SiteTree::least_value(const double* query, int site) const {
    return dot(query, sites_[site], sites_.dim()) - price_[site] - 2 * rounding(query, site);
}

}  // namespace outward

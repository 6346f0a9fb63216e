#include "spheres/cap_tree.hpp"

namespace outward {
namespace {

constexpr int leaf_size = 8;
constexpr double pi = 3.14159265358979323846;
constexpr double rounding = 1e-14;

}  // namespace

double angle(const double* a, const double* b, int dim) {
    double apart = 0, together = 0;
    for (int k = 0; k < dim; ++k) {
        apart += (a[k] - b[k]) * (a[k] - b[k]);
        together += (a[k] + b[k]) * (a[k] + b[k]);
    }
    const double small = 2 * std::asin(std::sqrt(std::min(apart, together)) / 2);
    return apart <= together ? small : pi - small;
}

CapTree::CapTree(const Points& sites, const std::vector<double>& prices)
    : sites_(sites), prices_(prices) {
    const int dim = sites.dim();
    for (int width = leaf_size;; width *= 2) {
        const int count = (sites.size() + width - 1) / width;
        Level level{Points(count, dim), std::vector<double>(count), std::vector<double>(count)};
        for (int node = 0; node < count; ++node) {
            const int begin = node * width, end = std::min(sites.size(), begin + width);
            double* const centre = level.centres[node];
            for (int j = begin; j < end; ++j)
                for (int k = 0; k < dim; ++k) centre[k] += sites[j][k];
            const double length = std::sqrt(dot(centre, centre, dim));
            for (int k = 0; k < dim; ++k)
                centre[k] = length > 1e-9 ? centre[k] / length : sites[begin][k];
            for (int j = begin; j < end; ++j)
                level.radius[node] =
                    std::max(level.radius[node], angle(centre, sites[j], dim) + rounding);
            level.least_price[node] =
                *std::min_element(prices.begin() + begin, prices.begin() + end);
        }
        levels_.push_back(std::move(level));
        if (count == 1) return;
    }
}

void CapTree::search(const double* point, int limit, double ceiling,
                     std::vector<Candidate>& found) const {
    const int dim = sites_.dim();
    const auto pending = [&](int depth, int node) {
        const Level& level = levels_[depth];
        if (node >= level.centres.size()) return Pending{infinity, depth, node};
        const double gap =
            std::max(0.0, angle(point, level.centres[node], dim) - level.radius[node]);
        return Pending{gap * gap / 2 + level.least_price[node], depth, node};
    };
    found.clear();
    Pending stack[64] = {{-infinity, int(levels_.size()) - 1, 0}};
    for (int size = 1; size > 0;) {
        const auto [bound, level, node] = stack[--size];
        if (bound >= ceiling) continue;
        if (level > 0) {
            const Pending left = pending(level - 1, 2 * node),
                          right = pending(level - 1, 2 * node + 1);
            stack[size++] = left.bound < right.bound ? right : left;
            stack[size++] = left.bound < right.bound ? left : right;
            continue;
        }
        for (int j = node * leaf_size; j < std::min(sites_.size(), (node + 1) * leaf_size); ++j) {
            const double apart = angle(point, sites_[j], dim),
                         total = apart * apart / 2 + prices_[j];
            if (total >= ceiling) continue;
            const auto is_worse = [&](const Candidate& other) { return other.value > total; };
            found.insert(std::find_if(found.begin(), found.end(), is_worse), {total, j});
            if (int(found.size()) > limit) found.pop_back();
            if (int(found.size()) == limit) ceiling = found.back().value;
        }
    }
}

}  // namespace outward

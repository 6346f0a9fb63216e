// Wolfe's method for the nearest point of a polytope, with a linear term added.
#include "maps/active_set.hpp"

#include <stdexcept>

namespace outward {

void ActiveSet::start(const double* point, int site) {
    point_ = point;
    active_.assign(1, site);
    weight_.assign(1, 1.0);
    offset_.assign(sites_.dim(), 0.0);
    refused_.clear();
    steps_ = 0;
}

// The objective's slope towards a site, over epsilon, when all weight is on the anchor.
double ActiveSet::lift(int site) const {
    return sites_.gain(point_, anchor(), site) / epsilon_ +
           squared_distance(sites_[site], sites_[anchor()], sites_.dim()) / 2;
}

double ActiveSet::objective() const {
    double sum = -dot(offset_.data(), offset_.data(), sites_.dim()) / 2;
    for (std::size_t i = 1; i < active_.size(); ++i) sum += weight_[i] * lift(active_[i]);
    return (wide_dot(point_, sites_[anchor()], sites_.dim()) - sites_.prices[anchor()]).high +
           epsilon_ * sum;
}

// The best weights that sum to 1, of any sign. If the sites are affinely dependent they are huge,
// and point along the direction in which the objective rises for ever.
void ActiveSet::optimum_on_flat(std::vector<double>& target) const {
    const int count = int(active_.size()) - 1, dim = sites_.dim();
    Points basis(count, dim), factor(count, count);  // edges from the anchor = factor * basis
    target.assign(count + 1, 0.0);
    double* const weight = target.data() + 1;
    for (int i = 0; i < count; ++i) {
        double* const edge = basis[i];
        for (int k = 0; k < dim; ++k) edge[k] = sites_[active_[i + 1]][k] - sites_[anchor()][k];
        const double length = std::sqrt(dot(edge, edge, dim));
        for (int j = 0; j < i; ++j) {
            factor[i][j] = dot(edge, basis[j], dim);
            for (int k = 0; k < dim; ++k) edge[k] -= factor[i][j] * basis[j][k];
        }
        factor[i][i] = std::max(std::sqrt(dot(edge, edge, dim)), 1e-14 * length);
        for (int k = 0; k < dim; ++k) edge[k] /= factor[i][i];
        weight[i] = (lift(active_[i + 1]) - dot(factor[i], weight, i)) / factor[i][i];
    }
    target[0] = 1;
    for (int i = count - 1; i >= 0; --i) {
        for (int j = i + 1; j < count; ++j) weight[i] -= factor[j][i] * weight[j];
        target[0] -= weight[i] /= factor[i][i];
    }
}

// Moves towards the optimum on the active sites' flat, dropping each weight that reaches zero.
void ActiveSet::settle() {
    bool anchored = false;
    for (std::vector<double> target;;) {
        optimum_on_flat(target);
        int blocking = -1;
        double length = 1;
        for (std::size_t i = 0; i < active_.size(); ++i) {
            if (target[i] >= 0 || weight_[i] / (weight_[i] - target[i]) > length) continue;
            length = weight_[i] / (weight_[i] - target[i]);
            blocking = int(i);
        }
        for (std::size_t i = 0; i < active_.size(); ++i)
            weight_[i] = std::max(0.0, weight_[i] + length * (target[i] - weight_[i]));
        if (blocking < 0) {
            // Measured from a far site of little weight, the others would lose their digits.
            const auto heaviest = std::max_element(weight_.begin(), weight_.end());
            if (anchored || weight_[0] > 1e-3 * *heaviest) break;
            std::swap(active_[0], active_[heaviest - weight_.begin()]);
            std::swap(weight_[0], *heaviest);
            anchored = true;
            continue;
        }
        active_.erase(active_.begin() + blocking);
        weight_.erase(weight_.begin() + blocking);
    }
    for (int k = 0; k < sites_.dim(); ++k) {
        offset_[k] = 0;
        for (std::size_t i = 1; i < active_.size(); ++i)
            offset_[k] += weight_[i] * (sites_[active_[i]][k] - sites_[anchor()][k]);
    }
}

bool ActiveSet::improve(const std::vector<Candidate>& candidates) {
    const auto holds = [](const std::vector<int>& list, int site) {
        return std::find(list.begin(), list.end(), site) != list.end();
    };
    const int dim = sites_.dim();
    int entering = -1;
    double steepest = 0;
    for (const auto& [value, site] : candidates) {
        if (holds(active_, site) || holds(refused_, site)) continue;
        double slope = lift(site), size = std::abs(slope);
        for (int k = 0; k < dim; ++k) {
            const double edge = sites_[site][k] - sites_[anchor()][k];
            slope -= offset_[k] * edge;
            size += std::abs(edge) * (std::abs(edge) + std::abs(offset_[k]));
        }
        if (slope > std::max(steepest, 0x1p-46 * size)) steepest = slope, entering = site;
    }
    if (entering < 0) return false;
    if (++steps_ > 1000 + 100 * dim)
        throw std::runtime_error("the map's quadratic program does not settle");
    active_.push_back(entering);
    weight_.push_back(0);
    settle();
    if (!holds(active_, entering)) refused_.push_back(entering);  // its slope was only rounding
    return true;
}

}  // namespace outward

#include "weighted/weighted_layer.hpp"

#include <numeric>

#include "search/kd_order.hpp"

namespace outward {
namespace {

Layer one_unit_each(Points points, Points exact) {
    Layer layer;
    layer.copies.assign(points.size(), 1);
    layer.position.resize(points.size());
    std::iota(layer.position.begin(), layer.position.end(), 0);
    layer.points = std::move(points);
    layer.exact = std::move(exact);
    return layer;
}

}  // namespace

WeightedLayer WeightedLayer::finest(const Cloud& cloud, const std::vector<Mass>& masses,
                                    bool are_sites, const Frame& frame, Workers& workers) {
    const Points centred = cloud.centred(), turned = frame.turn(centred);
    const std::vector<int> order = kd_order(turned, workers);
    WeightedLayer result{
        one_unit_each(turned.take(order), (are_sites ? cloud.distinct : centred).take(order)), {}};
    for (int point : order) result.mass.push_back(masses[point]);
    result.layer.group = order;
    return result;
}

WeightedLayer WeightedLayer::coarser() const {
    const int dim = layer.points.dim();
    std::vector<Mass> sums((size() + Layer::run - 1) / Layer::run);
    Points means(int(sums.size()), dim);
    for (int i = 0; i < size(); ++i) sums[i / Layer::run] += mass[i];
    for (int i = 0; i < size(); ++i) {
        const double share = double(mass[i]) / double(sums[i / Layer::run]);
        for (int k = 0; k < dim; ++k) means[i / Layer::run][k] += share * layer.points[i][k];
    }
    for (int i = 0; dim >= many_dimensions && i < means.size(); ++i)
        means.set(i, layer.points[std::min(size() - 1, i * Layer::run + i % Layer::run)]);
    return {one_unit_each(means, means), std::move(sums)};
}

}  // namespace outward

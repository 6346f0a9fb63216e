// A cloud with masses, in k-d order, and its coarser versions.
#pragma once

#include "assignment/pyramid.hpp"
#include "weighted/shipping_tree.hpp"

namespace outward {

struct WeightedLayer {
    // `masses` are those of the cloud's distinct points. Sites keep all their digits, as in Layer.
    static WeightedLayer finest(const Cloud& cloud, const std::vector<Mass>& masses, bool are_sites,
                                const Frame& frame, Workers& workers);

    // Each run of four points becomes one, at their center of mass.
    WeightedLayer coarser() const;
    int size() const { return layer.size(); }

    Layer layer;
    std::vector<Mass> mass;
};

}  // namespace outward

// A cloud at every level of detail: each level replaces runs of four units by their mean.
#pragma once

#include <utility>

#include "assignment/cloud.hpp"

namespace outward {

// From here on, means are far shorter than their points, so one member stands for a run.
constexpr int many_dimensions = 16;

// What a good share of the sites lie on. It changes the time of a solve, and not its optimum.
enum class Support { full, planes, lines };

// Orthonormal axes along which k-d cells are cut.
struct Frame {
    Points axes;  // empty for the coordinate axes
    Support support = Support::full;
    // Powers of two, if any: the rows are multiplied by them and the sites divided. That is exact,
    // and keeps inner products. Not with `axes`, whose rounding the tree would then underrate.
    std::vector<double> stretch{};

    Points turn(Points points) const;
};

// A unit is one input point, or one mean. Equal units share a point.
struct Layer {
    static constexpr int run = 4;

    Layer coarser() const;
    int size() const { return points.size(); }
    int units() const { return int(point_of_unit.size()); }

    Points points;                   // centred, in the frame
    Points exact;                    // the same points before they were turned; see finest_layer
    std::vector<int> copies;         // point -> number of units
    std::vector<int> position;       // point -> its first unit
    std::vector<int> point_of_unit;  // units are in k-d order
    std::vector<int> group;          // point -> the cloud's distinct point, in the finest layer
    int repeats = 1;                 // as in the cloud
};

// The layers of the rows and of the sites. Sites only ever enter a certificate as differences, so
// their `exact` points are kept uncentred, with all their digits.
std::pair<Layer, Layer> finest_layers(const Cloud& rows, const Cloud& sites, const Frame& frame,
                                      Workers& workers);

}  // namespace outward

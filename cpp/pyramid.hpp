// A cloud at every level of detail: each level replaces runs of four units by their mean.
#pragma once

#include "cloud.hpp"

namespace outward {

// Orthonormal axes along which k-d cells are cut, and how much length on each axis counts.
struct Frame {
    Points axes;  // empty for the coordinate axes
    std::vector<double> weight;  // for rows; sites take the reciprocal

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
};

// Sites only ever enter a certificate as differences, so they are kept uncentred, with all their
// digits. Rows enter as they are, and are centred.
Layer finest_layer(const Cloud& cloud, const Frame& frame, bool as_sites, Workers& workers);

}  // namespace outward

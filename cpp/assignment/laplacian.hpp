// Approximate solution of a graph Laplacian system, by conjugate gradients on a multigrid cycle.
#pragma once

#include <cstddef>
#include <vector>

#include "support/workers.hpp"

namespace outward {

struct Link {
    int from, to;
    float weight;
};

// Finds x with sum over links of weight * (x[node] - x[other end]) close to source[node].
// What the sources of a connected component add up to is taken from them in proportion to `size`.
std::vector<double> solve_laplacian(std::vector<std::vector<Link>> links,
                                    std::vector<double> source, const std::vector<float>& size,
                                    int iterations, Workers& workers);

}  // namespace outward

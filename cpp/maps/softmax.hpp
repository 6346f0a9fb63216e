// Each point shares itself among a few sites: w_j = softmax_j((<point, site_j> - price_j) / heat).
//
// Every point meets every site, and its weights are dropped before the next point's are made.
#pragma once

#include "maps/envelope.hpp"

namespace outward {

class Softmax {
public:
    // The number of sites must be a multiple of this.
    static constexpr int lanes = 32;

    Softmax(const Points& sites, const std::vector<double>& prices, double heat);

    struct Loads {
        double value;                // the weighted sum of the points' log-sum-exp
        std::vector<double> shares;  // site -> the weighted sum of its shares
    };
    Loads loads(const Points& points, const std::vector<double>& weights, Workers& workers) const;

    // The log-sum-exp at each point, its gradient, and if asked its Hessian.
    Derivatives moments(const Points& points, bool with_hessian, Workers& workers) const;

    // The weights themselves, for a small block of points.
    Points shares(const Points& points, Workers& workers) const;

private:
    Points axes_;  // one row for each coordinate, so that loops over the sites vectorise
    std::vector<double> prices_;
    double heat_;
};

}  // namespace outward

// Two smooth versions of the convex function max_j <z, site_j> - psi_j.
#pragma once

#include "search/priced_sites.hpp"

namespace outward {

struct Derivatives {
    std::vector<double> value;
    Points gradient;
    Points hessian;  // one flattened matrix for each point, if asked for
};

class Envelope {
public:
    // See PricedSites. `epsilon` must be positive for moreau, and 0 for the others.
    Envelope(const Points& sites, const Points& slopes, const std::vector<Wide>& prices,
             double epsilon, Workers& workers);

    int dim() const { return sites_.dim(); }

    Derivatives moreau(const Points& points, Workers& workers) const;

    // The maximum replaced by temperature * log sum exp(value / temperature).
    Derivatives soft(const Points& points, double temperature, bool with_hessian,
                     Workers& workers) const;

    // Each point's `count` best sites, one point after another, in the input's numbering.
    std::vector<int> best(const Points& points, int count, Workers& workers) const;

    // By how much each point's best site beats the site in the given place (1 for the second best).
    std::vector<double> lead(const Points& points, const std::vector<int>& place,
                             Workers& workers) const;

private:
    PricedSites sites_;
    double epsilon_;
};

}  // namespace outward

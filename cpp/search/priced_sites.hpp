// The convex function max_j <z, site_j> - psi_j, ready to be searched and compared exactly.
//
// It is held as price_j = psi_j + epsilon |site_j|^2 / 2, the form in which the smoothing constant
// epsilon acts on differences of sites only.
#pragma once

#include "search/site_tree.hpp"

namespace outward {

class PricedSites {
public:
    // `slopes[j]` is a point for which site j is best. Sites are renumbered in k-d order.
    PricedSites(const Points& sites, const Points& slopes, const std::vector<Wide>& prices_,
                Workers& workers);

    int size() const { return tree.sites().size(); }
    int dim() const { return tree.sites().dim(); }
    const double* operator[](int site) const { return tree.sites()[site]; }

    // <point, site - home> - (price[site] - price[home]), to nearly every digit of the result.
    double gain(const double* point, int home, int site) const;

    // Makes the tree agree with `prices`.
    void publish(double epsilon, Workers& workers);

    const std::vector<int> original;  // site -> its number in the input
    std::vector<Wide> prices;
    SiteTree tree;
};

}  // namespace outward

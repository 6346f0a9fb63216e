// Rows, sites and prices at one level, and the test of whether a row prefers another site.
#pragma once

#include "pyramid.hpp"
#include "site_tree.hpp"
#include "sparse_flow.hpp"

namespace outward {

class Market {
public:
    Market(const Layer& rows_, const Layer& sites_);

    // How much more `row` values `site` than `home`. Taking differences first makes the error
    // small beside the distance between the two sites, however far both are from the rest.
    double gain(int row, int home, int site) const {
        const double *point = rows.exact[row], *from = sites.exact[home], *to = sites.exact[site];
        double sum = 0;
        for (int k = 0; k < rows.exact.dim(); ++k) sum += point[k] * (to[k] - from[k]);
        return sum - difference(prices[site], prices[home]);
    }

    // The part of that gain that rounding can explain.
    double tolerance(int row, int home, int site) const;

    // For each row, the worst site that it ships to.
    std::vector<int> homes(const std::vector<Shipment>& shipments) const;

    // Makes the tree agree with `prices`.
    void publish_prices(const std::vector<Shipment>& shipments, Workers& workers);

    struct Verdict {
        std::vector<int> rival;  // row -> a site that it prefers to its home, or -1
        int envious_rows = 0;
        int unresolved_site = -1;  // one whose price has too few digits to tell it from a rival
    };
    // Tests every row against every site. A verdict with no envious row proves optimality.
    Verdict judge(const std::vector<int>& home, Workers& workers) const;

    // How many sites to list for a row.
    int list_length(int row) const;

    const Layer& rows;
    const Layer& sites;
    std::vector<Wide> prices;
    SiteTree tree;

private:
    double price_noise(int home, int site) const;
    double gain_scale(int row, int home, int site) const;
};

}  // namespace outward

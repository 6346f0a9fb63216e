// Rows, sites and prices at one level, and the test of whether a row prefers another site.
#pragma once

#include "assignment/pyramid.hpp"
#include "assignment/sparse_flow.hpp"
#include "search/site_tree.hpp"

namespace outward {

class Market {
public:
    // A rough market only gives starting prices, so it overlooks envy that is close to rounding.
    Market(const Layer& rows_, const Layer& sites_, bool is_rough_ = false);

    // How much more `row` values `site` than `home`. Taking differences first makes the error
    // small beside the distance between the two sites, however far both are from the rest.
    double gain(int row, int home, int site) const {
        const double *point = rows.exact[row], *from = sites.exact[home], *to = sites.exact[site];
        const auto term = [=](int k) { return point[k] * (to[k] - from[k]); };
        return long_sum(rows.exact.dim(), term) - difference(prices[site], prices[home]);
    }

    // The part of that gain that rounding can explain.
    double tolerance(int row, int home, int site) const;

    // Whether the tree's rounding hides the order of the sites that it found for this row.
    bool are_level(int row, const std::vector<Candidate>& found) const;

    // For each row, the worst site that it ships to.
    std::vector<int> homes(const std::vector<Shipment>& shipments) const;

    // What each edge loses against its row's home, or rival, or else best listed site; -1 is none.
    // Measuring afresh in every round keeps the solver's numbers small, whatever the prices are.
    // Each loss is raised by `caution` times its tolerance, so that no row moves for rounding
    // alone.
    std::vector<double> losses(const Graph& graph, const std::vector<int>& home,
                               const std::vector<int>& rival, double caution,
                               Workers& workers) const;

    template <class Number>
    void change_prices(const std::vector<Number>& change) {
        for (std::size_t j = 0; j < prices.size(); ++j) prices[j] = prices[j] + change[j];
        center_prices();
    }

    // Makes the tree agree with `prices`.
    void publish_prices(const std::vector<Shipment>& shipments, Workers& workers);

    struct Verdict {
        explicit Verdict(int rows)
            : home(rows, -1), rival(rows, -1), unresolved(rows, -1), is_unsure(rows) {}
        int envious_rows() const;
        int unresolved_site() const;

        std::vector<int> home;   // row -> the site that it was judged at, or -1 to judge it anew
        std::vector<int> rival;  // row -> a site that it prefers, or -1
        std::vector<int>
            unresolved;  // row -> a site with too few digits in its price to tell, or -1
        // Rows with many level sites meet all of them only once no other row is envious.
        std::vector<char> is_unsure;
    };
    // Tests rows against every site. A verdict with no envious row proves optimality.
    // Prices only rise, so a row that was content at its present home needs no second test.
    void judge(const std::vector<int>& home, Verdict& verdict, Workers& workers) const;

    const Layer& rows;
    const Layer& sites;
    const bool is_rough;
    std::vector<Wide> prices;
    SiteTree tree;

private:
    void center_prices();
    void examine(int row, const Query& query, Verdict& verdict) const;
    double price_noise(int home, int site) const;
    double distance(int home, int site) const;
    double relative_tolerance() const { return (16 + 4 * rows.exact.dim()) * unit_roundoff; }

    std::vector<double> row_size_;  // 1 more than the largest coordinate
};

}  // namespace outward

// Best-site search: which sites j have the largest value <q, site_j> - price_j for a query q.
//
// A k-d tree whose nodes keep a plane under the prices, price_j >= <slope, site_j> + offset. No
// site of a node beats max over its box of <q - slope, y> - offset. Every bound and every value
// is raised by its own rounding error, so a search never misses a site.
#pragma once

#include "points.hpp"
#include "wide.hpp"
#include "workers.hpp"

namespace outward {

struct Candidate {
    double value;  // an upper bound, at most 2 * SiteTree::rounding above the true value
    int site;
};

// Asks for the `limit` best sites among those whose value reaches `floor`.
struct Query {
    static constexpr int unlimited = 1 << 29;

    void ask(const double* point_, double floor_, int limit_) {
        point = point_;
        floor = floor_;
        limit = limit_;
    }

    const double* point = nullptr;
    double floor = -infinity;
    int limit = 1;
    std::vector<Candidate> found;  // best first, unless unlimited
};

class SiteTree {
public:
    // Queries that lie close together are answered fastest in packets of this many.
    static constexpr int packet = 8;

    // `position` rises with the site, and is its place in a kd_order (which may list copies).
    SiteTree(Points sites, const std::vector<int>& position);

    // `slopes[j]` is any query for which site j is about best. It affects only the speed.
    void set_prices(const std::vector<Wide>& prices, const Points& slopes, Workers& workers);

    void search(Query* queries, int count) const;

    const Points& sites() const { return sites_; }
    double rounding(const double* query, int site) const;
    // A value that `site` certainly has: the floor of a search for its rivals.
    double least_value(const double* query, int site) const;

private:
    struct Node {
        int begin, end;
        int right;  // 0 in a leaf; the left child is the next node
    };
    friend struct PacketSearch;

    void add_node(int begin, int end, const std::vector<int>& position);
    void fit_plane(int node, const Points& slopes);

    Points sites_;
    double relative_error_;
    std::vector<Node> nodes_;
    Points bounds_;              // per node: low corner, high corner, slope, offset, reach
    std::vector<double> price_;  // lowered by its rounding error
    std::vector<double> reach_;  // rounding error of <q, site> per unit of q's largest coordinate
};

}  // namespace outward

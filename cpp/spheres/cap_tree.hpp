// Best-site search on a sphere: which sites j have the least angle(q, site_j)^2 / 2 + price_j.
//
// Every aligned run of 8, 16, 32, ... sites, which are in k-d order, keeps a cap that holds them.
#pragma once

#include "search/site_tree.hpp"

namespace outward {

// Between unit vectors, with all its digits near 0 and near pi.
double angle(const double* a, const double* b, int dim);

class CapTree {
public:
    CapTree(const Points& sites, const std::vector<double>& prices);

    // The `limit` sites of least total below `ceiling`, best first. A candidate's value is its
    // total.
    void search(const double* point, int limit, double ceiling,
                std::vector<Candidate>& found) const;

private:
    struct Level {
        Points centres;
        std::vector<double> radius, least_price;
    };
    struct Pending {
        double bound;
        int level, node;
    };

    const Points& sites_;
    const std::vector<double>& prices_;
    std::vector<Level> levels_;  // the leaves first
};

}  // namespace outward

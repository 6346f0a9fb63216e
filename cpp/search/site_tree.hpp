// Best-site search: which sites j have the largest value <q, site_j> - price_j for a query q.
//
// A k-d tree whose nodes keep a plane under the prices, price_j >= <slope, site_j> + offset. No
// site of a node beats max over its box of <q - slope, y> - offset. Every bound and every value
// is raised by its own rounding error, so a search never misses a site.
#pragma once

#include "support/points.hpp"
#include "support/wide.hpp"
#include "support/workers.hpp"

namespace outward {

struct Candidate {
    double value;  // an upper bound, at most 2 * SiteTree::rounding above the true value
    int site;
};

// Asks for the `limit` best sites among those whose value reaches `floor`.
struct Query {
    static constexpr int unlimited = 1 << 29;

    void ask(const double* point_, double floor_, int limit_, int guess_) {
        point = point_;
        floor = floor_;
        limit = limit_;
        guess = guess_;
    }

    const double* point = nullptr;
    double floor = -infinity;
    int limit = 1;
    int guess = -1;                // a site near the answer, or -1: the search starts there
    std::vector<Candidate> found;  // best first, unless unlimited
};

class SiteTree {
public:
    // Queries that lie close together are answered fastest in packets of this many.
    static constexpr int packet = 8;

    // `position` rises with the site, and is its place in a kd_order (which may list copies).
    // With `skips_ties`, a query that has its `limit` takes no site that is better by less than
    // `blur`. Otherwise it must visit every one of a thousand level sites.
    SiteTree(Points sites, const std::vector<int>& position, bool skips_ties = false);

    // `slopes[j]` is any query for which site j is about best. It affects only the speed.
    // Call set_prices after it.
    void set_slopes(const Points& slopes);
    void set_prices(const std::vector<Wide>& prices, Workers& workers);

    void search(Query* queries, int count) const;

    // For each i below `count`, in parallel: ask(i, query), a search, then answer(i, query).
    template <class Ask, class Answer>
    void search_each(int count, Workers& workers, const Ask& ask, const Answer& answer) const {
        workers.for_pieces(count, 128, [&](int begin, int end) {
            Query queries[packet];
            for (int first = begin; first < end; first += packet) {
                workers.checkpoint();
                const int size = std::min(packet, end - first);
                for (int i = 0; i < size; ++i) ask(first + i, queries[i]);
                search(queries, size);
                for (int i = 0; i < size; ++i) answer(first + i, queries[i]);
            }
        });
    }

    const Points& sites() const { return sites_; }
    double rounding(const double* query, int site) const;
    // More than the rounding of a bound, for this query and sites of the usual size.
    double blur(const double* query) const {
        return 32 * sites_.dim() * relative_error_ * (1 + max_norm(query, sites_.dim()));
    }
    // A value that `site` certainly has: the floor of a search for its rivals.
    double least_value(const double* query, int site) const;
    // The mean of that over the sites found.
    double mean_value(const Query& query) const;

private:
    struct Node {
        int begin, end;
        int right;  // 0 in a leaf; the left child is the next node
    };
    static constexpr double largest_rough = 1e15;
    friend struct PacketSearch;

    void add_node(int begin, int end, const std::vector<int>& position);
    void fit_chord(int node);
    void round_sites();
    double rough_error() const { return (sites_.dim() + 8) * 0x1p-22; }
    // The most that a value in single precision exceeds the full one, for a query of this size.
    double rough_margin(int site, double size) const {
        const float per_unit = rough_[std::size_t(site) * (sites_.dim() + 2) + sites_.dim()];
        return 3 * (size * per_unit + rough_error() * std::abs(price_[site]) + 1e-18);
    }
    void fit_offset(int node);

    Points sites_;
    bool skips_ties_;
    double relative_error_;
    std::vector<Node> nodes_;
    // Per node: low corner, high corner, slope, offset, reach, thickness. If that is not negative,
    // the corners are the ends of a chord, and no site is further from it in any coordinate.
    Points bounds_;
    std::vector<double> price_;  // lowered by its rounding error
    std::vector<double> reach_;  // rounding error of <q, site> per unit of q's largest coordinate
    // In high dimension, each site in single precision, then its error per unit of q, then its
    // lowered price. Most sites fail in that, at half the cost. Empty if a number is too large.
    std::vector<float> rough_;
};

}  // namespace outward

// The small quadratic program behind one value of a Moreau envelope's gradient.
//
// Over weights w on the simplex, maximise sum_j w_j (<z, y_j> - psi_j) - epsilon |sum_j w_j y_j|^2
// / 2. At most dim + 1 weights are positive. Everything is measured from the first active site,
// since epsilon is tiny and whole values would cancel.
#pragma once

#include "search/priced_sites.hpp"

namespace outward {

class ActiveSet {
public:
    ActiveSet(const PricedSites& sites, double epsilon) : sites_(sites), epsilon_(epsilon) {}

    void start(const double* point, int site);

    // Brings in the candidate that improves the objective fastest, if any does.
    bool improve(const std::vector<Candidate>& candidates);

    int anchor() const { return active_[0]; }
    double mean(int axis) const { return sites_[anchor()][axis] + offset_[axis]; }
    double objective() const;

private:
    double lift(int site) const;
    void optimum_on_flat(std::vector<double>& target) const;
    void settle();

    const PricedSites& sites_;
    const double epsilon_;
    const double* point_ = nullptr;
    std::vector<int> active_, refused_;
    std::vector<double> weight_;
    std::vector<double> offset_;  // of the weighted mean from the anchor
    int steps_ = 0;
};

}  // namespace outward

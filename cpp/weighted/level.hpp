// One level's problem, from its warm start to its optimum: pivot, test all pairs, widen, repeat.
#pragma once

#include "weighted/warm_start.hpp"

namespace outward {

class Level {
public:
    // `partner` is as for warm_start.
    Level(Market& market, const WeightedLayer& rows, const WeightedLayer& sites,
          const std::vector<int>& partner, Workers& workers);

    // False if it may give up, and the starting prices prove poor.
    bool solve(bool may_give_up);
    std::vector<int> homes() const;

private:
    [[noreturn]] void fail(int site) const { throw Unresolvable(sites_.layer.group[site]); }

    std::int64_t pivot_on_lists();
    bool is_mass_placed() const;
    bool is_far_off(int envious) const;
    std::vector<double> costs() const;
    void adopt_prices();
    void list_rivals(const Market::Verdict& verdict, bool adds_a_plan);

    Market& market_;
    const WeightedLayer &rows_, &sites_;
    Workers& workers_;
    const Mass total_;
    bool lists_hold_a_plan_;
    double pressure_;
    int round_ = 0;
    Start start_;

public:
    ShippingTree tree;
};

}  // namespace outward

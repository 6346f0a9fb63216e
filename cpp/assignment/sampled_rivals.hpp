// Sites that an envious row prefers, drawn from every distance.
//
// Where many pairs cost nearly the same, every row's best sites are the same few cheap ones, and
// listing those alone would mend a few rows in each round. These differ from row to row.
#pragma once

#include "assignment/market.hpp"

namespace outward {

class SampledRivals {
public:
    // Each `round` makes other draws.
    SampledRivals(const Market& market, const std::vector<int>& home, int round)
        : market_(market), home_(home), round_(round) {}

    // Appends the best few of those drawn for this row.
    void add(int row, std::vector<int>& rivals);

private:
    const Market& market_;
    const std::vector<int>& home_;
    const int round_;
    std::vector<Candidate> found_;
};

}  // namespace outward

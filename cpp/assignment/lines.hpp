// Which sites lie along a line or curve, and which are next to each.
//
// The cells of such sites are slivers. Prices that are good enough elsewhere put a row dozens of
// slivers from its place, so rows there move by the sites' neighbours and not by their own lists.
#pragma once

#include "assignment/market.hpp"

namespace outward {

struct Lines {
    Lines() = default;
    // `slopes` has a point of each site's cell. Leaves the market as it was.
    Lines(Market& market, const Points& slopes, Workers& workers);

    bool holds(int site) const { return !is_on_line.empty() && is_on_line[site]; }
    bool are_mostly_curved() const;
    // Whether the step from a site of a line to another site goes roughly along that line.
    bool runs_along(const Points& sites, int from, int to) const;

    Graph neighbours;  // the sites whose cells lie next to a site's own
    std::vector<char> is_on_line;
    Points direction;
};

}  // namespace outward

#include "assignment/crossings.hpp"

#include <numeric>

namespace outward {
namespace {

constexpr int rows_around = 64;

std::vector<int> best_sites(const Market& market, const Graph& partners, Workers& workers) {
    std::vector<int> best(market.rows.size());
    market.tree.search_each(
        market.rows.size(), workers,
        [&](int row, Query& query) {
            query.ask(market.rows.points[row], -infinity, 1, *partners.begin(row));
        },
        [&](int row, const Query& query) { best[row] = query.found[0].site; });
    return best;
}

// Within a line or plane, a row's loss grows as the square of the step from its best site. Across a
// border it falls short of that. This offers the best sites of nearby rows that fall furthest
// short.
void offer_crossings(const Market& market, const Lines& lines, const std::vector<int>& best,
                     int row, const int* listed, const int* end, Graph::Writer& out) {
    const Points& sites = market.sites.points;
    const int dim = sites.dim(), home = *listed, first = row / rows_around * rows_around;
    const bool is_on_line = lines.holds(home);
    double reach = 0;
    for (const int* site = listed; site != end && !is_on_line; ++site)
        reach = std::max(reach, squared_distance(sites[home], sites[*site], dim));

    std::pair<double, int> found[rows_around];
    double along_loss = 0, along_step = 0;
    int count = 0;
    for (int other = first; other < std::min(first + rows_around, market.rows.size()); ++other) {
        const double step = squared_distance(sites[home], sites[best[other]], dim);
        if (step <= reach) continue;
        const double ratio = -market.gain(row, home, best[other]) / step;
        if (is_on_line && lines.runs_along(sites, home, best[other]))
            along_loss += ratio * step, along_step += step;
        else
            found[count++] = {ratio, best[other]};
    }
    if (count == 0) return;
    const double usual = is_on_line ? (along_step > 0 ? along_loss / along_step : infinity)
                                    : -market.gain(row, home, end[-1]) / reach;
    for (int borders = 0; count > 0 && borders < dim - 1; ++borders) {
        const int chosen = std::min_element(found, found + count)->second;
        if (!(std::min_element(found, found + count)->first < 0.3 * usual)) return;
        out.add(chosen);
        const double same_side = 0.3 * squared_distance(sites[home], sites[chosen], dim);
        count = int(std::remove_if(found, found + count,
                                   [&](const auto& other) {
                                       return squared_distance(sites[chosen], sites[other.second],
                                                               dim) < same_side;
                                   }) -
                    found);
    }
}

}  // namespace

Listing list_with_crossings(const Market& market, const Graph& partners, const Lines& lines,
                            Workers& workers) {
    const int rows = market.rows.size();
    const std::vector<int> best = best_sites(market, partners, workers);
    // Rows that lie close together have quite different lists, so packets go by the best site.
    std::vector<int> order(rows), place(rows), next(market.sites.size() + 1);
    for (int site : best) ++next[site + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (int row = 0; row < rows; ++row) order[place[row] = next[best[row]]++] = row;

    Listing listing{{}, std::vector<double>(rows), std::vector<int>(rows)};
    const Graph lists = list_in_order(market, order, best, listing.spacing, workers);
    listing.graph = Graph::build(rows, workers, [&](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            const int *const first = lists.begin(place[row]), *const last = lists.end(place[row]);
            const auto is_near = [&](int site) {
                return !lines.holds(*first) || lines.runs_along(market.sites.points, *first, site);
            };
            for (const int* site = first; site != last; ++site)
                if (is_near(*site)) out.add(*site);
            std::for_each(partners.begin(row), partners.end(row), [&](int j) { out.offer(j); });
            listing.near[row] = out.degree();
            for (const int* site = first; site != last; ++site)
                if (!is_near(*site)) out.add(*site);
            offer_crossings(market, lines, best, row, first, last, out);
            if (out.degree() > listing.near[row] && lines.holds(*first))
                out.add(*first);  // the way back
            out.end_row();
        }
    });
    if (lines.is_on_line.empty()) listing.near.clear();
    return listing;
}

}  // namespace outward

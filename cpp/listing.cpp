#include "listing.hpp"
#include "tune.hpp"

namespace outward {
namespace {

constexpr int packet = SiteTree::packet;

// The sides of the box around the run of rows that holds `row`: a local measure of their spacing.
void neighbourhood(const Layer& rows, int row, std::vector<double>& sides) {
    constexpr int run = 16;
    const int begin = rows.position[row] / run * run, end = std::min(rows.units(), begin + run);
    for (int k = 0; k < rows.points.dim(); ++k) {
        double low = infinity, high = -infinity;
        for (int unit = begin; unit < end; ++unit) {
            low = std::min(low, rows.points[rows.point_of_unit[unit]][k]);
            high = std::max(high, rows.points[rows.point_of_unit[unit]][k]);
        }
        sides[k] = high - low;
    }
}

// A site with many copies has a wide cell, and only rows near its border need other sites.
void drop_distant_cells(const Market& market, int row, std::vector<Candidate>& found,
                        std::vector<double>& sides) {
    const Candidate best = found[0];
    if (market.sites.copies[best.site] < 4 || market.rows.copies[row] > 1) return;
    neighbourhood(market.rows, row, sides);
    static const double f = tune::get("reach", 1);
    const auto distant = [&](const Candidate& other) {
        const double *a = market.sites.points[best.site], *b = market.sites.points[other.site];
        double swing = 0;
        for (std::size_t k = 0; k < sides.size(); ++k) swing += std::abs(a[k] - b[k]) * sides[k];
        return best.value - other.value > f * swing;
    };
    found.erase(std::remove_if(found.begin(), found.end(), distant), found.end());
}

// Where the tree's rounding hides the order of the sites it found, ranks all their like exactly.
void reorder_if_level(const Market& market, int row, int reference, Query& query) {
    std::vector<Candidate>& found = query.found;
    const int length = query.limit, last = found.back().site;
    if (found[0].value - found.back().value > 4 * market.tree.rounding(query.point, last)) return;
    query.ask(query.point, market.tree.least_value(query.point, last), Query::unlimited);
    market.tree.search(&query, 1);
    for (Candidate& candidate : found) candidate.value = market.gain(row, reference, candidate.site);
    std::partial_sort(found.begin(), found.begin() + length, found.end(),
                      [](auto& a, auto& b) { return a.value > b.value; });
    found.resize(length);
}

}  // namespace

Graph complete_graph(const Market& market, Workers& workers) {
    return Graph::build(market.rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            for (int site = 0; site < market.sites.size(); ++site) out.add(site);
            out.end_row();
        }
    });
}

Graph list_best_sites(const Market& market, const Graph& partners, Workers& workers) {
    return Graph::build(market.rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        Query queries[packet];
        std::vector<double> sides(market.rows.points.dim());
        for (int first = begin; first < end; first += packet) {
            workers.checkpoint();
            const int count = std::min(packet, end - first);
            for (int i = 0; i < count; ++i)
                queries[i].ask(market.rows.points[first + i], -infinity, market.list_length(first + i));
            market.tree.search(queries, count);
            for (int i = 0; i < count; ++i) {
                const int row = first + i;
                drop_distant_cells(market, row, queries[i].found, sides);
                for (const Candidate& candidate : queries[i].found) out.add(candidate.site);
                std::for_each(partners.begin(row), partners.end(row), [&](int j) { out.offer(j); });
                out.end_row();
            }
        }
    });
}

Graph list_rivals(const Market& market, const Graph& graph, const std::vector<int>& rival,
                  Workers& workers) {
    return Graph::build(graph.rows(), workers, [&](int begin, int end, Graph::Writer& out) {
        Query query;
        std::vector<double> sides(market.rows.points.dim());
        for (int row = begin; row < end; ++row) {
            std::for_each(graph.begin(row), graph.end(row), [&](int j) { out.add(j); });
            if (rival[row] >= 0) {
                workers.checkpoint();
                query.ask(market.rows.points[row], -infinity, market.list_length(row));
                market.tree.search(&query, 1);
                reorder_if_level(market, row, rival[row], query);
                drop_distant_cells(market, row, query.found, sides);
                out.offer(rival[row]);
                for (const Candidate& candidate : query.found) out.offer(candidate.site);
            }
            out.end_row();
        }
    });
}

}  // namespace outward

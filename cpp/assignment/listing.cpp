#include "assignment/listing.hpp"

#include "assignment/sampled_rivals.hpp"

namespace outward {
namespace {

constexpr int packet = SiteTree::packet;
constexpr int long_length = 32;
constexpr int rounds_before_doubling = 4;  // of an envious row's list

// A site with several copies has a wide cell, so fewer sites matter to a row.
int usual_length(const Market& market) {
    const int copies = std::min(market.sites.repeats, market.sites.units() / market.sites.size());
    return std::max(6, (market.rows.points.dim() <= 3 ? 16 : 24) / copies);
}

int list_length(const Market& market, int row, int length) {
    return std::min(market.sites.size(), length + 2 * (market.rows.copies[row] - 1));
}

// The best site is left out: it may be an outlier whose price is still far off.
double spacing_of(const std::vector<Candidate>& found) {
    const double range = found[found.size() > 2].value - found.back().value;
    return std::max(1e-20, 8 * range / found.size());
}

// Where the coarse level's partners are far down the lists, the prices are too unsure for short
// ones.
bool needs_long_lists(const Market& market, const Graph& partners, int first, int count,
                      const Query* queries) {
    double doubt = 0;
    for (int row = first; row < first + count; ++row) {
        const std::vector<Candidate>& found = queries[row - first].found;
        double loss = infinity;
        for (const int* site = partners.begin(row); site != partners.end(row); ++site)
            loss = std::min(loss, -market.gain(row, found[0].site, *site));
        doubt += std::min(4.0, loss / spacing_of(found));
    }
    return doubt > count;
}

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
// Returns the least that a step to a neighbouring row can change a loss, or infinity for other
// rows.
double drop_distant_cells(const Market& market, int row, std::vector<Candidate>& found,
                          std::vector<double>& sides) {
    const Candidate best = found[0];
    if (market.sites.copies[best.site] < 4 || market.rows.copies[row] > 1) return infinity;
    neighbourhood(market.rows, row, sides);
    double least_swing = infinity;
    const auto distant = [&](const Candidate& other) {
        const double *a = market.sites.points[best.site], *b = market.sites.points[other.site];
        double swing = 0;
        for (std::size_t k = 0; k < sides.size(); ++k) swing += std::abs(a[k] - b[k]) * sides[k];
        if (swing > 0) least_swing = std::min(least_swing, swing);
        return best.value - other.value > swing;
    };
    found.erase(std::remove_if(found.begin(), found.end(), distant), found.end());
    return least_swing;
}

// Where the tree's rounding hides the order of the sites it found, ranks all their like exactly.
// True ties have no order to find.
void reorder_if_level(const Market& market, int row, int reference, Query& query) {
    std::vector<Candidate>& found = query.found;
    const int length = int(found.size()), last = found.back().site;
    const auto ties_with_last = [&](const Candidate& other) {
        const double gain = market.gain(row, last, other.site);
        return std::abs(gain) <= 1000 * market.tolerance(row, last, other.site);
    };
    if (!market.are_level(row, found) || std::all_of(found.begin(), found.end(), ties_with_last))
        return;
    query.ask(query.point, market.tree.least_value(query.point, last), Query::unlimited, last);
    market.tree.search(&query, 1);
    for (Candidate& candidate : found)
        candidate.value = market.gain(row, reference, candidate.site);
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

Listing list_best_sites(const Market& market, const Graph& partners, Workers& workers) {
    std::vector<double> spacing(market.rows.size());
    const auto write = [&](int begin, int end, Graph::Writer& out) {
        Query queries[packet];
        int best[packet];
        std::vector<double> sides(market.rows.points.dim());
        for (int first = begin; first < end; first += packet) {
            workers.checkpoint();
            const int count = std::min(packet, end - first);
            const auto search = [&](int length) {
                for (int row = first; row < first + count; ++row)
                    queries[row - first].ask(market.rows.points[row], -infinity,
                                             list_length(market, row, length),
                                             *partners.begin(row));
                market.tree.search(queries, count);
            };
            search(usual_length(market));
            for (int i = 0; i < count; ++i) {
                spacing[first + i] = spacing_of(queries[i].found);
                best[i] = queries[i].found[0].site;
            }
            // In high dimension partners are always far down, and a second search is a full scan.
            if (sides.size() <= 3 && needs_long_lists(market, partners, first, count, queries))
                search(long_length);
            for (int row = first; row < first + count; ++row) {
                std::vector<Candidate>& found = queries[row - first].found;
                spacing[row] =
                    std::min(spacing[row], 0.7 * drop_distant_cells(market, row, found, sides));
                for (const Candidate& candidate : found) out.add(candidate.site);
                for (int i = 0; i < count; ++i) out.offer(best[i]);
                std::for_each(partners.begin(row), partners.end(row), [&](int j) { out.offer(j); });
                out.end_row();
            }
        }
    };
    Graph graph = Graph::build(market.rows.size(), workers, write);
    return {std::move(graph), std::move(spacing), {}};
}

Graph list_in_order(const Market& market, const std::vector<int>& order,
                    const std::vector<int>& best, std::vector<double>& spacing, Workers& workers) {
    return Graph::build(market.rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        Query queries[packet];
        std::vector<double> sides(market.rows.points.dim());
        for (int first = begin; first < end; first += packet) {
            workers.checkpoint();
            const int count = std::min(packet, end - first), *row = &order[first];
            for (int i = 0; i < count; ++i)
                queries[i].ask(market.rows.points[row[i]], -infinity,
                               list_length(market, row[i], usual_length(market)), best[row[i]]);
            market.tree.search(queries, count);
            for (int i = 0; i < count; ++i) {
                std::vector<Candidate>& found = queries[i].found;
                const double own = spacing_of(found);
                spacing[row[i]] =
                    std::min(own, 0.7 * drop_distant_cells(market, row[i], found, sides));
                for (const Candidate& candidate : found) out.add(candidate.site);
                out.end_row();
            }
        }
    });
}

Graph list_rivals(const Market& market, const Graph& graph, const Market::Verdict& verdict,
                  int round, Workers& workers) {
    const std::vector<int>& rival = verdict.rival;
    const auto length = [&](int row) {
        const int usual = list_length(market, row, usual_length(market));
        return round < rounds_before_doubling ? usual : std::max(usual, graph.degree(row));
    };
    return Graph::build(graph.rows(), workers, [&](int begin, int end, Graph::Writer& out) {
        std::vector<Query> queries;
        for (int row = begin; row < end; ++row)
            if (rival[row] >= 0)
                queries.emplace_back().ask(market.rows.points[row], -infinity, length(row),
                                           rival[row]);
        SampledRivals sampled(market, verdict.home, round);
        std::vector<double> sides(market.rows.points.dim());
        std::vector<int> fresh;
        for (int row = begin, asked = 0; row < end; ++row) {
            std::for_each(graph.begin(row), graph.end(row), [&](int j) { out.add(j); });
            if (rival[row] >= 0) {
                workers.checkpoint();
                if (asked % packet == 0)
                    market.tree.search(&queries[asked],
                                       std::min(packet, int(queries.size()) - asked));
                Query& query = queries[asked++];
                reorder_if_level(market, row, rival[row], query);
                drop_distant_cells(market, row, query.found, sides);
                fresh.assign(1, rival[row]);
                for (const Candidate& candidate : query.found) fresh.push_back(candidate.site);
                sampled.add(row, fresh);
                out.offer_all(fresh);
                query = {};
            }
            out.end_row();
        }
    });
}

}  // namespace outward

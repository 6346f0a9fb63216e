#include "weighted/warm_start.hpp"

#include <numeric>

#include "assignment/refinement.hpp"
#include "assignment/soft_prices.hpp"

namespace outward {
namespace {

constexpr int fewest_sites_worth_warming = 100;
constexpr int rows_listed_by_a_site = 3;

// A site that its listed rows cannot fill would get ever cheaper, and draw rows from afar.
double rows_listed_per_row_needed(int dim) { return dim > 3 ? 5 : 3; }

// The rows, searchable by how much each would pay for a site.
SiteTree bidders(const Market& market, const std::vector<int>& home, Workers& workers) {
    const Points &rows = market.rows.points, &sites = market.sites.points;
    std::vector<Wide> profit(rows.size());
    for (int row = 0; row < rows.size(); ++row)
        profit[row] = {dot(rows[row], sites[home[row]], rows.dim()) -
                       market.prices[home[row]].high};
    SiteTree tree(rows, market.rows.position, true);
    tree.set_slopes(sites.take(home));
    tree.set_prices(profit, workers);
    return tree;
}

// A row that likes many sites alike would list the same ones as every such row. It takes those
// around its partner instead, and starts there.
void list_around(int partner, int sites, Graph::Writer& out) {
    out.add(partner);
    for (int step = -2; step <= 2; ++step) out.offer(std::clamp(partner + step, 0, sites - 1));
}

// Each row's best sites, the best first. Fills `spacing`, as in Listing.
Graph best_sites(const Market& market, const WeightedLayer& rows, const WeightedLayer& sites,
                 Mass total, const std::vector<int>& partner, std::vector<double>& spacing,
                 Workers& workers) {
    const bool has_partners = !partner.empty();
    const Graph plan = has_partners ? side_by_side(rows, sites, partner, workers) : Graph();
    return Graph::build(rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        Query queries[SiteTree::packet];
        std::vector<int> planned;
        for (int first = begin, guess = -1; first < end; first += SiteTree::packet) {
            workers.checkpoint();
            const int count = std::min(SiteTree::packet, end - first);
            for (int row = first; row < first + count; ++row)
                queries[row - first].ask(market.rows.points[row], -infinity,
                                         sites_to_list(rows, sites, row, total),
                                         has_partners ? partner[row] : guess);
            market.tree.search(queries, count);
            for (int row = first; row < first + count; ++row) {
                const std::vector<Candidate>& found = queries[row - first].found;
                const double range = found[found.size() > 2].value - found.back().value;
                spacing[row] = std::max(1e-20, 8 * range / found.size());
                guess = found[0].site;
                if (has_partners && market.are_level(row, found)) {
                    list_around(partner[row], sites.size(), out);
                    out.offer(guess);
                } else {
                    for (const Candidate& candidate : found) out.add(candidate.site);
                }
                if (has_partners) {
                    planned.assign(plan.begin(row), plan.end(row));
                    out.offer_all(planned);
                }
                out.end_row();
            }
        }
    });
}

// Adds each site to the lists of the rows that would pay most for it, so that none is on no list.
Start with_best_rows(Market& market, const Graph& lists, const std::vector<Mass>& capacity,
                     Mass total, const std::vector<double>& spacing, Workers& workers) {
    const int sites = market.sites.size();
    const double rows_per_row = rows_listed_per_row_needed(market.rows.points.dim());
    std::vector<std::size_t> first_row(sites + 1);
    for (int site = 0; site < sites; ++site) {
        const double filling = double(capacity[site]) / double(total) * lists.rows();
        const double count = rows_listed_by_a_site + rows_per_row * std::min(filling, 100.0);
        first_row[site + 1] = first_row[site] + std::min(lists.rows(), int(count));
    }
    Start start{{}, std::vector<int>(lists.rows()), std::vector<double>(sites)};
    std::vector<int> buyer(sites, -1), rows_of_site(first_row[sites]);
    for (int row = 0; row < lists.rows(); ++row) {
        std::for_each(lists.begin(row), lists.end(row), [&](int site) { buyer[site] = row; });
        start.home[row] = *lists.begin(row);
    }
    const double least_step = median(spacing) / 100;
    bidders(market, start.home, workers)
        .search_each(
            sites, workers,
            [&](int site, Query& query) {
                query.ask(market.sites.points[site], -infinity,
                          int(first_row[site + 1] - first_row[site]), buyer[site]);
            },
            [&](int site, const Query& query) {
                for (std::size_t k = 0; k < query.found.size(); ++k)
                    rows_of_site[first_row[site] + k] = query.found[k].site;
                buyer[site] = query.found[0].site;
                start.steps[site] = std::max(least_step, spacing[buyer[site]]);
            });
    market.tree.set_slopes(market.rows.points.take(buyer));

    std::vector<std::size_t> first(lists.rows() + 1);
    for (int row : rows_of_site) ++first[row];
    std::partial_sum(first.begin(), first.end(), first.begin());
    std::vector<int> sites_of_row(rows_of_site.size());
    for (int site = 0; site < sites; ++site)
        for (std::size_t k = first_row[site]; k < first_row[site + 1]; ++k)
            sites_of_row[--first[rows_of_site[k]]] = site;
    start.graph = Graph::build(lists.rows(), workers, [&](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            std::for_each(lists.begin(row), lists.end(row), [&](int site) { out.add(site); });
            const bool are_many = first[row + 1] - first[row] > 256;  // too many to look up
            for (std::size_t k = first[row]; k < first[row + 1]; ++k)
                are_many ? out.add(sites_of_row[k]) : out.offer(sites_of_row[k]);
            out.end_row();
        }
    });
    return start;
}

std::vector<float> in_units_of(const std::vector<Mass>& masses, double unit) {
    std::vector<float> shares;
    for (Mass mass : masses) shares.push_back(float(double(mass) / unit));
    return shares;
}

}  // namespace

int sites_to_list(const WeightedLayer& rows, const WeightedLayer& sites, int row, Mass total) {
    const double filled = double(rows.mass[row]) / double(total) * sites.size();
    const double usual = rows.layer.points.dim() <= 3 ? 10 : 16;
    const double crowding = std::sqrt(double(rows.size()) / sites.size());
    return int(std::min<double>(sites.size(), std::max(4.0, usual / crowding) + 3 * filled));
}

Graph side_by_side(const WeightedLayer& rows, const WeightedLayer& sites,
                   const std::vector<int>& home, Workers& workers) {
    std::vector<int> order(rows.size()), first(rows.size()), last(rows.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return home[a] < home[b]; });
    int site = 0;
    Mass room = sites.mass[0];
    for (int row : order) {
        if (room == 0) room = sites.mass[++site];
        first[row] = site;
        for (room -= rows.mass[row]; room < 0;) room += sites.mass[++site];
        last[row] = site;
    }
    return Graph::build(rows.size(), workers, [&](int begin, int end, Graph::Writer& out) {
        for (int row = begin; row < end; ++row) {
            for (int j = first[row]; j <= last[row]; ++j) out.add(j);
            out.end_row();
        }
    });
}

void inherit_prices(const Market& coarse, const std::vector<int>& home, Market& market,
                    Workers& workers) {
    std::vector<int> buyer(coarse.sites.size(), -1), best(market.sites.size());
    for (int row = 0; row < coarse.rows.size(); ++row) buyer[home[row]] = row;
    const int shrunk = coarse.sites.size() == market.sites.size() ? 1 : Layer::run;
    const SiteTree tree = bidders(coarse, home, workers);
    tree.search_each(
        market.sites.size(), workers,
        [&](int site, Query& query) {
            query.ask(market.sites.points[site], -infinity,
                      bidders_to_average(market.sites.points.dim()), buyer[site / shrunk]);
        },
        [&](int site, const Query& query) {
            best[site] = query.found[0].site;
            market.prices[site] = {tree.mean_value(query), 0};
        });
    market.tree.set_slopes(coarse.rows.points.take(best));
    market.tree.set_prices(market.prices, workers);
}

void guess_prices(Market& market, Workers& workers) {
    const Points& sites = market.sites.points;
    for (int j = 0; j < sites.size(); ++j)
        market.prices[j] = {std::sqrt(1 + dot(sites[j], sites[j], sites.dim())), 0};
    market.tree.set_slopes(sites);
    market.tree.set_prices(market.prices, workers);
}

Start warm_start(Market& market, const WeightedLayer& rows, const WeightedLayer& sites,
                 const std::vector<int>& partner, Workers& workers) {
    const Mass total = std::accumulate(rows.mass.begin(), rows.mass.end(), Mass(0));
    const int dim = market.rows.points.dim();
    std::vector<double> spacing(rows.size());
    const auto list = [&] {
        const Graph lists = best_sites(market, rows, sites, total, partner, spacing, workers);
        return with_best_rows(market, lists, sites.mass, total, spacing, workers);
    };
    if (sites.size() >= fewest_sites_worth_warming && partner.empty()) {
        const Start first = list();
        const double unit = double(total) / rows.size();
        market.change_prices(soft_prices(
            first.graph, market.losses(first.graph, first.home, first.home, 0, workers), spacing,
            in_units_of(rows.mass, unit), in_units_of(sites.mass, unit), {}, dim, workers));
        market.tree.set_prices(market.prices, workers);
    }
    return list();
}

}  // namespace outward

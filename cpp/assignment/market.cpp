#include "assignment/market.hpp"

namespace outward {

Market::Market(const Layer& rows_, const Layer& sites_, bool is_rough_)
    : rows(rows_),
      sites(sites_),
      is_rough(is_rough_),
      prices(sites_.size()),
      tree(sites_.points, sites_.position),
      row_size_(rows_.size()) {
    for (int row = 0; row < rows.size(); ++row)
        row_size_[row] = 1 + max_norm(rows.exact[row], rows.exact.dim());
}

double Market::distance(int home, int site) const {
    const double *from = sites.exact[home], *to = sites.exact[site];
    return long_sum(sites.exact.dim(), [=](int k) { return std::abs(to[k] - from[k]); });
}

double Market::price_noise(int home, int site) const {
    return 0x1p-102 * (std::abs(prices[home].high) + std::abs(prices[site].high));
}

double Market::tolerance(int row, int home, int site) const {
    return relative_tolerance() * (row_size_[row] * distance(home, site)) + price_noise(home, site);
}

std::vector<int> Market::homes(const std::vector<Shipment>& shipments) const {
    std::vector<int> home(rows.size(), -1);
    for (const Shipment& shipment : shipments) {
        int& worst = home[shipment.row];
        if (worst < 0 || gain(shipment.row, worst, shipment.site) < 0) worst = shipment.site;
    }
    return home;
}

std::vector<double> Market::losses(const Graph& graph, const std::vector<int>& home,
                                   const std::vector<int>& rival, double caution,
                                   Workers& workers) const {
    auto loss = large_vector<double>(graph.site.size(), workers);
    workers.for_pieces(graph.rows(), 1024, [&](int begin, int end) {
        for (int row = begin; row < end; ++row) {
            double* const first = &loss[graph.start[row]];
            const int* const site = graph.begin(row);
            const int degree = graph.degree(row);
            const auto measure_from = [&](int reference) {
                for (int e = 0; e < degree; ++e) first[e] = -gain(row, reference, site[e]);
                for (int e = 0; caution > 0 && e < degree; ++e)
                    first[e] += caution * tolerance(row, reference, site[e]);
            };
            if (home[row] >= 0) {
                measure_from(home[row]);
                for (int e = 0; e < degree; ++e) first[e] = std::max(first[e], 0.0);
            } else if (rival[row] >= 0) {
                measure_from(rival[row]);
            } else {
                measure_from(site[0]);
                const double* best = std::min_element(first, first + degree);
                if (*best < 0) measure_from(site[best - first]);
            }
        }
    });
    return loss;
}

void Market::center_prices() {
    std::vector<double> level(prices.size());
    for (std::size_t j = 0; j < prices.size(); ++j) level[j] = prices[j].high;
    // Prices matter only up to a constant, and small ones have the most digits left.
    const double middle = median(std::move(level));
    for (Wide& price : prices) price = price + -middle;
}

void Market::publish_prices(const std::vector<Shipment>& shipments, Workers& workers) {
    const int dim = sites.points.dim();
    Points slopes(sites.size(), dim);
    for (const auto& [row, site, amount] : shipments)
        for (int k = 0; k < dim; ++k)
            slopes[site][k] += rows.points[row][k] * amount / sites.copies[site];
    tree.set_slopes(slopes);
    tree.set_prices(prices, workers);
}

int Market::Verdict::envious_rows() const {
    return int(rival.size() - std::count(rival.begin(), rival.end(), -1));
}

int Market::Verdict::unresolved_site() const {
    return *std::max_element(unresolved.begin(), unresolved.end());
}

void Market::examine(int row, const Query& query, Verdict& verdict) const {
    const int home = verdict.home[row];
    int& rival = verdict.rival[row] = verdict.unresolved[row] = -1;
    for (const auto& [value, site] : query.found) {
        if (site == home) continue;
        const double margin = gain(row, home, site), noise = price_noise(home, site);
        if (margin <= -noise) continue;
        if (is_rough &&
            margin < 64 * (tree.rounding(query.point, site) + tree.rounding(query.point, home)))
            continue;
        const double scale = row_size_[row] * distance(home, site);
        if (margin > relative_tolerance() * scale + noise) {
            if (rival < 0 || gain(row, rival, site) > 0) rival = site;
        } else if (noise > 0x1p-30 * scale) {
            verdict.unresolved[row] = site;
        }
    }
}

void Market::judge(const std::vector<int>& home, Verdict& verdict, Workers& workers) const {
    constexpr int nearby = 8;
    std::vector<int> due;
    for (int row = 0; row < rows.size(); ++row)
        if (home[row] < 0)
            verdict.rival[row] = -1;
        else if (verdict.home[row] != home[row] || verdict.rival[row] >= 0)
            due.push_back(row);
    verdict.home = home;
    tree.search_each(
        int(due.size()), workers,
        [&](int i, Query& query) {
            const double* point = rows.points[due[i]];
            query.ask(point, tree.least_value(point, home[due[i]]), 6, home[due[i]]);
        },
        [&](int i, Query& query) {
            examine(due[i], query, verdict);
            if (is_rough || verdict.rival[due[i]] >= 0 || int(query.found.size()) < query.limit)
                return;
            // More sites are level than the tree can order. Those near home have the least
            // tolerance, so a rival among them often spares the search for all.
            query.found.clear();
            const int last = std::min(sites.size() - 1, home[due[i]] + nearby);
            for (int j = std::max(0, home[due[i]] - nearby); j <= last; ++j)
                query.found.push_back({0, j});
            examine(due[i], query, verdict);
            if (verdict.rival[due[i]] >= 0) return;
            query.limit = Query::unlimited;
            tree.search(&query, 1);
            examine(due[i], query, verdict);
        });
}

}  // namespace outward

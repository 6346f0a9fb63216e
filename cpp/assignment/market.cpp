#include "assignment/market.hpp"

#include <utility>

namespace outward {

Market::Market(const Layer& rows_, const Layer& sites_, bool is_rough_)
    : rows(rows_),
      sites(sites_),
      is_rough(is_rough_),
      prices(sites_.size()),
      tree(sites_.points, sites_.position, true),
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

bool Market::are_level(int row, const std::vector<Candidate>& found) const {
    const double* const point = rows.points[row];
    const double range = found[found.size() > 2].value - found.back().value;
    return range <= tree.blur(point) + 4 * tree.rounding(point, found.back().site);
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
            verdict.rival[row] = -1, verdict.is_unsure[row] = false;
        else if (verdict.home[row] != home[row] || verdict.rival[row] >= 0)
            due.push_back(row);
    verdict.home = home;
    const auto ask_for = [&](int limit) {
        return [&, limit](int i, Query& query) {
            const double* point = rows.points[due[i]];
            query.ask(point, tree.least_value(point, home[due[i]]), limit, home[due[i]]);
        };
    };
    tree.search_each(int(due.size()), workers, ask_for(6), [&](int i, Query& query) {
        const int row = due[i];
        examine(row, query, verdict);
        verdict.is_unsure[row] = !is_rough && int(query.found.size()) == query.limit;
        if (!verdict.is_unsure[row] || verdict.rival[row] >= 0) return;
        // Sites near home have the least tolerance, so a rival is most likely among them.
        query.found.clear();
        const int last = std::min(sites.size() - 1, home[row] + nearby);
        for (int j = std::max(0, home[row] - nearby); j <= last; ++j) query.found.push_back({0, j});
        examine(row, query, verdict);
    });
    if (verdict.envious_rows() > 0) return;
    due.clear();
    for (int row = 0; row < rows.size(); ++row)
        if (std::exchange(verdict.is_unsure[row], false)) due.push_back(row);
    tree.search_each(int(due.size()), workers, ask_for(Query::unlimited),
                     [&](int i, const Query& query) { examine(due[i], query, verdict); });
}

}  // namespace outward

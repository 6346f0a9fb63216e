#include "market.hpp"
#include "tune.hpp"

namespace outward {

Market::Market(const Layer& rows_, const Layer& sites_)
    : rows(rows_), sites(sites_), prices(sites_.size()), tree(sites_.points, sites_.position) {}

double Market::gain_scale(int row, int home, int site) const {
    const int dim = rows.exact.dim();
    double distance = 0;
    for (int k = 0; k < dim; ++k) distance += std::abs(sites.exact[site][k] - sites.exact[home][k]);
    return (1 + max_norm(rows.exact[row], dim)) * distance;
}

double Market::price_noise(int home, int site) const {
    return 0x1p-102 * (std::abs(prices[home].high) + std::abs(prices[site].high));
}

double Market::tolerance(int row, int home, int site) const {
    return (16 + 4 * rows.exact.dim()) * unit_roundoff * gain_scale(row, home, site) +
           price_noise(home, site);
}

int Market::list_length(int row) const {
    static const int k = tune::get("K", 16);
    return std::min(sites.size(), k + 2 * (rows.copies[row] - 1));
}

std::vector<int> Market::homes(const std::vector<Shipment>& shipments) const {
    std::vector<int> home(rows.size(), -1);
    for (const Shipment& shipment : shipments) {
        int& worst = home[shipment.row];
        if (worst < 0 || gain(shipment.row, worst, shipment.site) < 0) worst = shipment.site;
    }
    return home;
}

void Market::publish_prices(const std::vector<Shipment>& shipments, Workers& workers) {
    const int dim = sites.points.dim();
    Points slopes(sites.size(), dim);
    for (const auto& [row, site, amount] : shipments)
        for (int k = 0; k < dim; ++k)
            slopes[site][k] += rows.points[row][k] * amount / sites.copies[site];
    tree.set_prices(prices, slopes, workers);
}

Market::Verdict Market::judge(const std::vector<int>& home, Workers& workers) const {
    Verdict verdict;
    verdict.rival.resize(rows.size());
    std::vector<int> unresolved(rows.size(), -1);
    const auto best_rival = [&](int row, const Query& query) {
        int rival = -1;
        for (const auto& [value, site] : query.found) {
            if (site == home[row]) continue;
            const double margin = gain(row, home[row], site), noise = price_noise(home[row], site);
            if (margin > tolerance(row, home[row], site)) {
                if (rival < 0 || gain(row, rival, site) > 0) rival = site;
            } else if (margin > -noise && noise > 0x1p-30 * gain_scale(row, home[row], site)) {
                unresolved[row] = site;
            }
        }
        return rival;
    };
    workers.for_pieces(rows.size(), 256, [&](int begin, int end) {
        Query queries[SiteTree::packet];
        for (int first = begin; first < end; first += SiteTree::packet) {
            workers.checkpoint();
            const int count = std::min(SiteTree::packet, end - first);
            for (int i = 0; i < count; ++i) {
                const double* point = rows.points[first + i];
                queries[i].ask(point, tree.least_value(point, home[first + i]), 8);
            }
            tree.search(queries, count);
            for (int i = 0; i < count; ++i) {
                Query& query = queries[i];
                int rival = best_rival(first + i, query);
                if (rival < 0 && int(query.found.size()) == query.limit) {
                    query.limit = Query::unlimited;  // more sites are level than the tree can order
                    tree.search(&query, 1);
                    rival = best_rival(first + i, query);
                }
                verdict.rival[first + i] = rival;
            }
        }
    });
    verdict.envious_rows = rows.size() - int(std::count(verdict.rival.begin(), verdict.rival.end(), -1));
    verdict.unresolved_site = *std::max_element(unresolved.begin(), unresolved.end());
    return verdict;
}

}  // namespace outward

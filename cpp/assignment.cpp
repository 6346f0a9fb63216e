#include "assignment.hpp"

#include <deque>
#include <memory>

#include "listing.hpp"
#include "refinement.hpp"
#include "tune.hpp"

namespace outward {
namespace {

constexpr int coarsest_units = 64;

// What each edge loses against the row's home, its rival, or else its best listed site.
// Measuring afresh in every round keeps the solver's numbers small, whatever the prices are.
std::vector<double> edge_losses(const Market& market, const Graph& graph,
                                const std::vector<Shipment>& shipments,
                                const std::vector<int>& rival, Workers& workers) {
    const std::vector<int> home = market.homes(shipments);
    std::vector<double> loss(graph.site.size());
    workers.for_pieces(graph.rows(), 2048, [&](int begin, int end) {
        for (int row = begin; row < end; ++row) {
            double* const first = &loss[graph.start[row]];
            const int* const site = graph.begin(row);
            const int degree = graph.degree(row);
            const auto measure_from = [&](int reference) {
                for (int e = 0; e < degree; ++e) first[e] = -market.gain(row, reference, site[e]);
            };
            if (home[row] >= 0) {
                measure_from(home[row]);
                for (int e = 0; e < degree; ++e) first[e] = std::max(first[e], 0.0);
            } else if (!rival.empty()) {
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

void raise_prices(std::vector<Wide>& prices, const std::vector<double>& rise) {
    std::vector<double> level(prices.size());
    for (std::size_t j = 0; j < prices.size(); ++j) {
        prices[j] = prices[j] + rise[j];
        level[j] = prices[j].high;
    }
    // Prices matter only up to a constant, and small ones have the most digits left.
    const double middle = median(std::move(level));
    for (Wide& price : prices) price = price + -middle;
}

// Solves on `graph` and widens it, until at most `envy_allowed` rows prefer another site.
// Returns a site that the arithmetic cannot place, or -1.
int settle(Market& market, Graph graph, int envy_allowed, std::vector<Shipment>& shipments,
           Workers& workers) {
    // A round without a new edge only sharpens the prices, by up to 50 bits.
    constexpr int idle_rounds_allowed = 64;
    Market::Verdict verdict;
    for (int idle_rounds = 0;;) {
        {
        std::vector<double> loss;
        {tune::Timer t("loss", graph.site.size()); loss = edge_losses(market, graph, shipments, verdict.rival, workers);}
        tune::Timer t("FLOW", market.rows.size() - shipments.size());
        raise_prices(market.prices,
                     complete_flow(graph, loss,
                                   market.rows.copies, market.sites.copies, shipments, workers));
        }
        {tune::Timer t("publish"); market.publish_prices(shipments, workers);}
        {tune::Timer t("judge"); verdict = market.judge(market.homes(shipments), workers);}
        if (verdict.envious_rows <= envy_allowed) return verdict.unresolved_site;

        tune::Timer t("rivals", verdict.envious_rows);
        const std::size_t edges = graph.site.size();
        graph = list_rivals(market, graph, verdict.rival, workers);
        idle_rounds = graph.site.size() > edges ? 0 : idle_rounds + 1;
        if (idle_rounds > idle_rounds_allowed)
            return *std::max_element(verdict.rival.begin(), verdict.rival.end());
        const auto envious = [&](const Shipment& s) { return verdict.rival[s.row] >= 0; };
        shipments.erase(std::remove_if(shipments.begin(), shipments.end(), envious), shipments.end());
    }
}

// Input point -> point of the finest layer.
std::vector<int> points_of_inputs(const Cloud& cloud, const Layer& layer) {
    std::vector<int> point_of_group(layer.size()), point(cloud.size());
    for (int p = 0; p < layer.size(); ++p) point_of_group[layer.group[p]] = p;
    for (int i = 0; i < cloud.size(); ++i) point[i] = point_of_group[cloud.group[i]];
    return point;
}

}  // namespace

Matching assign(const Cloud& rows, const Cloud& sites, const Frame& frame, Workers& workers) {
    std::deque<Layer> row_layers, site_layers;  // coarsest first
    {tune::Timer t("pyramid");
    row_layers.push_front(finest_layer(rows, frame, false, workers));
    site_layers.push_front(finest_layer(sites, frame, true, workers));
    while (row_layers.front().units() > coarsest_units) {
        row_layers.push_front(row_layers.front().coarser());
        site_layers.push_front(site_layers.front().coarser());
    }
    }

    std::unique_ptr<Market> market;
    std::vector<Shipment> shipments;
    int unresolved = -1;
    for (std::size_t level = 0; level < row_layers.size(); ++level) {
        tune::Timer t("== LEVEL", row_layers[level].units());
        auto fine = std::make_unique<Market>(row_layers[level], site_layers[level]);
        Graph graph;
        if (market) {
            {tune::Timer t("carry"); carry_prices(*market, shipments, *fine, workers);}
            tune::Timer t("list");
            graph = list_best_sites(*fine, partner_sites(*market, shipments, *fine, workers), workers);
        } else {
            graph = complete_graph(*fine, workers);
        }
        market = std::move(fine);
        shipments.clear();
        const double share = double(market->rows.units()) / rows.size();
        workers.set_progress(share / 2);
        // A coarse level is only a starting point, and need not be exact.
        const bool finest = level + 1 == row_layers.size();
        unresolved = settle(*market, std::move(graph), finest ? 0 : market->rows.size() / tune::get("envy", 500),
                            shipments, workers);
    }

    const Layer& site_layer = site_layers.back();
    if (unresolved >= 0) throw Unresolvable(sites.first_member(site_layer.group[unresolved]));
    Matching matching{match_units(shipments, points_of_inputs(rows, row_layers.back()),
                                  points_of_inputs(sites, site_layer)),
                      std::vector<Wide>(site_layer.size())};
    for (int p = 0; p < site_layer.size(); ++p) matching.prices[site_layer.group[p]] = market->prices[p];
    return matching;
}

bool certify(const Cloud& rows, const Cloud& sites, const Frame& frame, const Matching& matching,
             Workers& workers) {
    const Layer row_layer = finest_layer(rows, frame, false, workers);
    const Layer site_layer = finest_layer(sites, frame, true, workers);
    Market market(row_layer, site_layer);
    for (int p = 0; p < site_layer.size(); ++p) market.prices[p] = matching.prices[site_layer.group[p]];
    const std::vector<int> row_point = points_of_inputs(rows, row_layer);
    const std::vector<int> site_point = points_of_inputs(sites, site_layer);
    std::vector<Shipment> shipments(rows.size());
    for (int i = 0; i < rows.size(); ++i)
        shipments[i] = {row_point[i], site_point[matching.site_of_row[i]], 1};
    market.publish_prices(shipments, workers);
    const Market::Verdict verdict = market.judge(market.homes(shipments), workers);
    return verdict.envious_rows == 0 && verdict.unresolved_site < 0;
}

}  // namespace outward
